"""Text and arrays as named columns."""
