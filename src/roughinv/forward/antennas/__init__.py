"""One file for each kind of antenna, under its name in a case."""
