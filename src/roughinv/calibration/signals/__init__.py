"""Traces as values, and their spectra and envelopes."""
