"""The model of a surface y = s(x, z): boundary integrals with FFT products, in tiles."""
