"""The largest problems that are accepted. Each is checked before its memory is taken."""

MAX_NUMBER = 1e30
"""Of a number in a case, so that no product of a few overflows."""
MAX_RANGE_LENGTH = 1_000_000
MAX_FREQUENCIES = 250_000
MAX_MEASUREMENTS = 20_000_000
MAX_TRACES = 2**31
"""Of a count or a number of traces that a file states."""
MAX_LAYERS = 20
MAX_UNKNOWNS = 400_000
MAX_WAVELENGTHS = 100_000
"""From the rough span to an antenna, or to where a beam's axis meets the ground."""
MAX_VARIATIONS = 10_000
MAX_RUNS = 1_000_000
MAX_STUDY_VALUES = 50_000_000
"""The entries of the lists in a case, summed over its variations."""
MAX_INPUT_BYTES = 4_000_000_000
"""Of a text file, or of the unpacked arrays in another program's file."""
