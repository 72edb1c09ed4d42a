"""Named arrays as columns: which axis of the values each coordinate runs along."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.io.paths import AnyPath
from roughinv.io.tables.array_files import Arrays
from roughinv.io.tables.column_names import Label, column_name
from roughinv.io.tables.columns import Columns, KeyNeededError, choose
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_MEASUREMENTS

_Shape = tuple[int, ...]
_Axes = tuple[int, ...]
# Coordinates of one thing and one shape, like a receiver's x and y, share their axes.
_Group = tuple[str, _Shape]
# With so many ways to lay the coordinates along the axes, none is tried and the file is refused.
_MOST_LAYOUTS = 10_000


def array_columns(
    path: AnyPath,
    arrays: Arrays,
    labels: Sequence[Label],
    required: Sequence[str],
    optional: Sequence[str],
    axes: Sequence[str] | None = None,
) -> Columns:
    """One row an entry of the last required quantity. An axis that nothing names is the source."""
    places = choose(str(path), "variable", labels, required, optional)
    used = {name: labels[at] for name, at in places.items()}
    held = {name: arrays[label.text] for name, label in used.items()}
    for name, array in held.items():
        if name != "field" and array.imag.any():
            raise InputError(
                f"{path}: {used[name].text} is complex. Give real numbers, or if it is the whole "
                "field, name it field."
            )
    values = held[required[-1]]
    shape = _squeezed(values.shape) or (1,)
    if values.size > MAX_MEASUREMENTS:
        raise InputError(f"{path}: there are over {MAX_MEASUREMENTS:,} values. Save fewer.")
    shapes = ", ".join(f"{used[name].text} {array.shape}" for name, array in held.items())
    names = _axis_names(path, axes, values.shape) if len(shape) > 1 else ()
    groups = {name: _group(name, _squeezed(array.shape), names) for name, array in held.items()}
    layout = _layout(f"{path}: the shapes {shapes}", set(groups.values()), shape, names)
    columns = {
        name: _broadcast(array if name == "field" else array.real, layout[groups[name]], shape)
        for name, array in held.items()
    }
    for axis in _free_axes(layout, shape):
        columns["source"] = _broadcast(np.arange(shape[axis], dtype=np.float64), (axis,), shape)
    spare = arrays.keys() - {label.text for label in used.values()}
    unused = {column_name(name): arrays[name].real.ravel() for name in sorted(spare)}
    rows = np.arange(values.size)
    return Columns(path, used, columns, rows, np.zeros(len(rows), dtype=np.bool_), unused, shape)


def _group(name: str, shape: _Shape, names: Sequence[str]) -> _Group:
    """On a raster, an antenna's vector of x or of z runs along the axis of that name."""
    thing, axis, *_ = *name.split("_"), ""
    on_raster = axis in names and thing not in names and len(shape) == 1
    return (f"{thing} {axis}" if on_raster else thing), shape


def _squeezed(shape: _Shape) -> _Shape:
    return tuple(length for length in shape if length != 1)


def _broadcast(array: NDArray[Any], axes: _Axes, shape: _Shape) -> NDArray[Any]:
    lengths = [length if axis in axes else 1 for axis, length in enumerate(shape)]
    return np.broadcast_to(array.reshape(lengths), shape).ravel()


def _axis_names(path: AnyPath, axes: Sequence[str] | None, shape: _Shape) -> tuple[str, ...]:
    """The names of the axes that are longer than 1."""
    if axes is None or len(axes) == len(_squeezed(shape)):
        return tuple(axes or ())
    if len(axes) < len(shape):
        raise InputError(
            f"{path}: data.axes names {len(axes)} axes, and the field has the shape {shape}. "
            "Name each."
        )
    # MATLAB drops last axes of length 1.
    return tuple(name for name, length in zip(axes, shape, strict=False) if length != 1)


def _layout(
    shapes: str, groups: set[_Group], shape: _Shape, names: Sequence[str]
) -> dict[_Group, _Axes]:
    has_source = any(thing.startswith("source") for thing, _ in groups)
    # An axis that nothing names can only be the source's.
    most_free = 0 if has_source else 1
    choices = [_choices(group, shape, names) for group in groups]
    layouts = []
    for choice in product(*choices) if math.prod(map(len, choices)) < _MOST_LAYOUTS else ():
        layout = dict(zip(groups, choice, strict=True))
        free = _free_axes(layout, shape)
        if len(free) <= most_free and (not names or all(names[a] == "source" for a in free)):
            layouts.append(layout)
    if len(layouts) > 1:
        raise KeyNeededError(
            f"{shapes} leave open which axis is which. Name the field's axes in order, as in "
            'data.axes = ["frequency", "source", "receiver"], or with "x" and "z" on a raster.'
        )
    if not layouts:
        raise InputError(
            f"{shapes} do not fit together{f' with data.axes = {list(names)}' if names else ''}. "
            "Give each coordinate as one number, as a vector along one axis of the values, or "
            "in their shape."
        )
    return layouts[0]


def _choices(group: _Group, shape: _Shape, names: Sequence[str]) -> list[_Axes]:
    thing, lengths = group
    fitting = [
        axes
        for axes in combinations(range(len(shape)), len(lengths))
        if tuple(shape[axis] for axis in axes) == lengths
    ]
    if not names or len(lengths) in (0, len(shape)):
        return fitting
    # A source and a receiver that move together share an axis, under either name.
    thing, places = thing.split()[-1], {"source", "receiver", "x", "z"}
    own = {thing} if thing in names or thing == "frequency" else places
    allowed = {thing} if thing == "frequency" else places
    return [axes for axes in fitting if own & (met := {names[a] for a in axes}) and met <= allowed]


def _free_axes(layout: Mapping[_Group, _Axes], shape: _Shape) -> list[int]:
    """The axes along which no coordinate changes."""
    things = ("frequency", "source", "receiver", "x", "z")
    taken = {a for (thing, _), axes in layout.items() if thing.split()[0] in things for a in axes}
    return [axis for axis, length in enumerate(shape) if axis not in taken and length > 1]
