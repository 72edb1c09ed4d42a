"""Smooth gains that multiply the model: an array's channels, and the model's own error."""
