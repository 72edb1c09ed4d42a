"""The panels of a surface y = s(x, z)."""
