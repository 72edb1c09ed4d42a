"""Values that describe a problem and its answer. Nothing here solves or reads a file."""
