"""What the default method does differently for a surface y = s(x, z)."""
