"""Random streams that follow from the seed and what they are for, and the noise model."""

import numpy as np

from roughinv.model.arrays import Complexes

_SURFACE, _NOISE = range(2)


def surface_stream(seed: int, realization: int, layer: int = 0) -> np.random.Generator:
    """For the top interface, or for the underside of a layer, counted from 1."""
    key = (_SURFACE, realization, layer) if layer else (_SURFACE, realization)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def add_noise(fields: Complexes, level: float, seed: int, realization: int) -> Complexes:
    """The paper's noise: u + level |u| exp(2πiP), with P uniform on [0, 1]."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_NOISE, realization)))
    noisy: Complexes = fields + level * np.abs(fields) * np.exp(
        2j * np.pi * rng.random(len(fields))
    )
    return noisy
