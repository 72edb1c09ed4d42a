"""Fields and their derivatives from a known surface."""
