"""Formats that hold time traces."""
