"""The case and its tables."""
