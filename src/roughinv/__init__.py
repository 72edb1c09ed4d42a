"""Recover a rough interface from waves scattered at many frequencies."""
