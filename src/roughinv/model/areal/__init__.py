"""Surfaces that vary across the track too: y = s(x, z)."""
