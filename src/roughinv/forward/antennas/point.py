"""A point source, which at every k_z is a line source.

exp(ikr)/4πr = (1/2π) ∫ G(√(k² − k_z²) ρ) exp(ik_z z) dk_z
"""

from roughinv.forward.antennas.line import elements

__all__ = ["elements"]
