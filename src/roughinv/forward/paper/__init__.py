"""The published forward model."""
