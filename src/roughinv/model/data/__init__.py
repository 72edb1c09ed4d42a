"""Measurements, and the survey that they describe."""
