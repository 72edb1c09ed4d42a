"""Incident waves, one file a kind: its field, its spectrum and its travel paths."""
