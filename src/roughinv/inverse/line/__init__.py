"""A long line of a moving pair, inverted in overlapping sections."""
