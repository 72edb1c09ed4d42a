"""A survey as a sum of small two-dimensional problems: windows along x, and slices in k_z."""
