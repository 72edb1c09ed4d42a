from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Complexes, Indices, Reals

_Pairs = NDArray[np.floating[Any]]

class _Table(Protocol):
    @property
    def coefficients(self) -> Reals: ...
    @property
    def width(self) -> float: ...
    @property
    def graded(self) -> int: ...

FRECHET_BATCH: int
MODES_AT_ONCE: int

def evaluate(out: Reals, r: Reals, table: _Table) -> None: ...
def phasors(out: Reals, z: Reals, is_complex: bool) -> None: ...
def antenna_traces(
    out: _Pairs, x: Reals, y: Reals, slope: Reals, antenna_x: Reals, antenna_y: Reals, green: _Table
) -> None: ...
def element_traces(
    out: _Pairs,
    x: Reals,
    y: Reals,
    slope: Reals,
    antenna_x: Reals,
    antenna_y: Reals,
    offset_x: Reals,
    offset_y: Reals,
    weights: Complexes,
    green: _Table,
    k: complex,
) -> None: ...
def nystrom(
    out: _Pairs,
    stride: int,
    unknowns: int,
    reach: int,
    x: Reals,
    y: Reals,
    slope: Reals,
    weight: Reals,
    kernels: _Table,
    logarithms: _Table,
    correction: Reals,
) -> None: ...
def crossing(
    rising: _Pairs,
    falling: _Pairs,
    stride: int,
    reach: int,
    x: Reals,
    weight: Reals,
    upper: Reals,
    upper_slope: Reals,
    lower: Reals,
    lower_slope: Reals,
    kernels: _Table,
) -> None: ...
def pulses(out: _Pairs, x: Reals, y: Reals, slope: Reals, kernels: _Table) -> None: ...
def rising_traces(
    out: _Pairs,
    x: Reals,
    y: Reals,
    slope: Reals,
    antenna_x: Reals,
    antenna_y: Reals,
    green: _Table,
    k: complex,
) -> None: ...
def frechet(
    out: _Pairs,
    of_source: _Pairs,
    of_receiver: _Pairs,
    source: Indices,
    receiver: Indices,
    band: _Pairs,
    first: Indices,
    work: _Pairs,
) -> None: ...
def spread(planes: _Pairs, weights: _Pairs, sources: _Pairs) -> None: ...
def gather(fields: _Pairs, weights: _Pairs, planes: _Pairs) -> None: ...
def radiate(planes: _Pairs, phases: _Pairs, sent: _Pairs, heard: _Pairs) -> None: ...
def multiply(out: _Pairs, matrices: _Pairs, vectors: _Pairs) -> None: ...
def pair_products(
    out: _Pairs, sent: _Pairs, heard: _Pairs, source: Indices, receiver: Indices
) -> None: ...
