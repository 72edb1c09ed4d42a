"""Wrappers of the compiled kernels and of LAPACK."""
