"""Formats that hold fields, frequency by frequency."""
