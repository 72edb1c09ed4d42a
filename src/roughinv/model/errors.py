"""What the package raises and warns."""


class InputError(ValueError):
    """Bad input. The message names the file, line or key, and the mend."""


class AccuracyWarning(UserWarning):
    """The fields are less accurate than ``forward.tolerance`` asks."""
