"""The figure of a study."""
