"""The unbounded interface: its grid, quadrature, equations and window."""
