"""The output of gprMax 3 and 4: single shots and merged B-scans of 2-D models."""

from dataclasses import dataclass

import h5py
import numpy as np

from roughinv.calibration.recording import Origin, Recording
from roughinv.io.paths import AnyPath, check_input_size
from roughinv.io.store.opening import open_any_file, unpacked_size
from roughinv.model.arrays import Reals
from roughinv.model.errors import InputError

_AXES = "xyz"
# By the cells across the invariant axis: the field along it, and the sources that radiate G.
_MODES = {1: ("E", ("HertzianDipole", "VoltageSource")), 2: ("H", ("MagneticDipole",))}
_THREE_D = (
    "this is a 3-D model, and only 2-D models can be inverted: their sources are lines and "
    "their ground does not vary along them. Make the domain one cell thick."
)


@dataclass(frozen=True)
class _Mode:
    axis: int
    thickness: int

    @property
    def component(self) -> str:
        return _MODES[self.thickness][0] + _AXES[self.axis]

    @property
    def plane(self) -> list[int]:
        """The axes that become x and y."""
        return [axis for axis in range(3) if axis != self.axis]


def is_gprmax(path: AnyPath) -> bool:
    try:
        with open_any_file(path) as file:
            return "gprMax" in file.attrs
    except InputError:
        return False


def read_gprmax(path: AnyPath) -> Recording:
    """The traces shot by shot, and within a shot by receiver."""
    with open_any_file(path) as file:
        names = sorted(file.get("rxs", ()), key=lambda name: (len(name), name))
        if not names:
            raise InputError(f"{path}: the file has no receivers. Add #rx to the gprMax model.")
        check_input_size(path, unpacked_size(file["rxs"]))
        mode = _mode(path, file, file["rxs"][names[0]])
        samples = [_samples(path, file["rxs"][name], mode) for name in names]
        values = np.stack(samples, axis=-1)
        time = float(file.attrs["dt"]) * np.arange(len(values), dtype=np.float64)
        size = file.attrs.get("dx_dy_dz", file.attrs.get("dx, dy, dz"))
        cell = None if size is None else (float(size[mode.plane[0]]), float(size[mode.plane[1]]))
        source = _source(path, file, mode)
        positions: list[Reals] = []
        if source:
            receivers = np.stack([_position(file, f"rxs/{name}") for name in names], axis=1)
            # E along the invariant axis lies on the cells' corners, and H at their centres.
            shift = np.asarray(size) / 2 * (mode.thickness - 1)
            points = _position(file, source)[:, None] + shift, receivers + shift
            positions = [point[..., axis] for point in points for axis in mode.plane]
    polarization = "TE" if mode.thickness == 1 else "TM"
    up = _AXES[mode.plane[1]]
    note = f"gprMax's {mode.component} was read as {polarization}, with its {up} axis pointing up."
    origin = Origin(str(path), polarization, cell, len(names), (note,))
    source_x, source_y, x, y = positions or (None,) * 4
    return Recording(time, values, source_x, source_y, x, y, origin=origin)


def _mode(path: AnyPath, file: h5py.File, receiver: h5py.Group) -> _Mode:
    cells = file.attrs.get("nx_ny_nz", file.attrs.get("nx, ny, nz"))
    if cells is not None:
        if min(cells) not in _MODES:
            raise InputError(f"{path}: {_THREE_D}")
        return _Mode(int(np.argmin(cells)), int(min(cells)))
    # A merged version 3 file has no grid, but in two dimensions only one part of E is excited.
    live = [n for n, axis in enumerate(_AXES) if np.any(receiver.get(f"E{axis}", 0))]
    if len(live) > 1:
        raise InputError(f"{path}: {_THREE_D}")
    if not live:
        raise InputError(f"{path}: the receivers hold no electric field. Have #rx record it.")
    return _Mode(live[0], 1)


def _samples(path: AnyPath, receiver: h5py.Group, mode: _Mode) -> Reals:
    """One column a shot."""
    if mode.component not in receiver:
        raise InputError(
            f"{path}: {receiver.name} has no {mode.component}, the field along the invariant "
            "axis. Have every #rx record it."
        )
    values = np.asarray(receiver[mode.component], dtype=np.float64)
    return values.reshape(len(values), -1)


def _source(path: AnyPath, file: h5py.File, mode: _Mode) -> str | None:
    """The group of the one source, if the file kept it."""
    root = file.get("trace_metadata", file)
    groups = [f"{kind}/{name}" for kind in ("srcs", "tls") for name in root.get(kind, ())]
    count = int(file.attrs.get("nsrc", 1))
    if count != 1:
        raise InputError(
            f"{path}: the model has {count} point sources, and a trace must come from exactly "
            "one. Run each source as a shot of its own."
        )
    if not groups:
        return None
    allowed = _MODES[mode.thickness][1]
    kind = file[groups[0]].attrs.get("Type") if groups[0] in file else None
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if kind not in (None, *allowed):
        raise InputError(
            f"{path}: a {kind} is not a line source of {mode.component}. Use a {allowed[0]} "
            f"along {_AXES[mode.axis]}."
        )
    return groups[0]


def _position(file: h5py.File, group: str) -> Reals:
    """One row a shot. A merged file's own groups hold only the first shot's position."""
    if "trace_metadata" in file:
        return np.asarray(file[f"trace_metadata/{group}/Position"], dtype=np.float64)
    return np.asarray(file[group].attrs["Position"], dtype=np.float64)[None]
