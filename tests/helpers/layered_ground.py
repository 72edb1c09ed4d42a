"""Radar scans over open ground with layers."""

import numpy as np

import roughinv

SOIL = {"permittivity": 9.0, "conductivity": 0.02}


def rough(height, length):
    return {"kind": "gaussian", "rms_height": height, "correlation_length": length}


def layer_case(layer=None, under=None, **keys):
    """Dry sand on soil. ``layer`` and ``under`` change the layer's keys and its underside."""
    sand = {"permittivity": 3.5, "conductivity": 2e-3, "thickness": 0.3, **(layer or {})}
    usual = {"layers": [sand | {"surface": under or rough(0.015, 0.35)}], "lower": SOIL}
    usual |= {"surface": rough(0.01, 0.35), "noise": {"level": 0.01}}
    return roughinv.Case(**{**usual, "forward": {"tolerance": 3e-3}, **keys})


def layer_scan(half_length=0.45, count=13, band=(3e8, 10e8, 9), height=0.4):
    x = np.linspace(-half_length, half_length, count)
    sources = [roughinv.LineSource(x=one - 0.05, y=height) for one in x]
    frequencies = np.linspace(*band)[:, None]
    return roughinv.Measurements(frequencies, np.arange(count), x + 0.05, height, 0j, sources)


def as_known(case, **layer_keys):
    """What a user would state: the media, and no thickness or shape."""
    layers = [
        {**layer.model_dump(exclude={"thickness", "surface"}), **layer_keys}
        for layer in case.layers
    ]
    return roughinv.Case(**{**dict(case), "layers": layers, "surface": {}})


def interface_errors(result, x):
    """As (interface, x)."""
    pairs = enumerate(result.data.truth.interfaces, 1)
    return np.array([result.interface(n).height(x) - true.height(x) for n, true in pairs])
