"""The output of gprMax 3 and 4: single shots and merged B-scans, of lines or of dipoles."""

from dataclasses import dataclass

import h5py
import numpy as np

from roughinv.calibration.signals.recording import Origin, Recording
from roughinv.io.formats.entries import TraceFormat
from roughinv.io.paths import AnyPath, check_input_size
from roughinv.io.store.opening import is_hdf5, open_any_file, unpacked_size
from roughinv.model.arrays import Reals
from roughinv.model.case.antennas import Antennas
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError

_AXES = "xyz"
# Early files of version 3 do not name their maker, but all have these attributes.
_EARLY_MARKS = ("Iterations", "dt", "nrx")
# By the cells across the invariant axis: the field along it, and the sources that radiate G.
_MODES = {1: ("E", ("HertzianDipole", "VoltageSource")), 2: ("H", ("MagneticDipole",))}
_ELECTRIC_SOURCES = _MODES[1][1]
# One crossed field's late part is this many times the other's if it holds the echo.
_CLEARLY = 1.5


@dataclass(frozen=True)
class _Mode:
    component: str
    plane: tuple[int, int]
    """The axes that become x and y."""
    shift: tuple[float, float]
    """Where that field lies in Yee's cell, in cells along those axes."""
    sources: tuple[str, ...]
    polarization: str | None = None
    antennas: Antennas | None = None

    @classmethod
    def of_lines(cls, axis: int, thickness: int) -> "_Mode":
        """E along the invariant axis lies on the cells' corners, and H at their centres."""
        (field, sources), half = _MODES[thickness], (thickness - 1) / 2
        x, y = (other for other in range(3) if other != axis)
        return cls(field + _AXES[axis], (x, y), (half, half), sources, ("TE", "TM")[thickness - 1])


def is_gprmax(path: AnyPath) -> bool:
    if not is_hdf5(path):
        return False
    try:
        with open_any_file(path) as file:
            return "gprMax" in file.attrs or all(name in file.attrs for name in _EARLY_MARKS)
    except InputError:
        return False


def read_gprmax(path: AnyPath, options: DataOptions) -> Recording:
    """The traces shot by shot, and within a shot by receiver."""
    with open_any_file(path) as file:
        names = sorted(file.get("rxs", ()), key=lambda name: (len(name), name))
        if not names:
            raise InputError(f"{path}: the file has no receivers. Add #rx to the gprMax model.")
        check_input_size(path, unpacked_size(file["rxs"]))
        source, points = _source(path, file), None
        if source:
            receivers = np.stack([_position(file, f"rxs/{name}") for name in names], axis=1)
            points = np.array(np.broadcast_arrays(_position(file, source)[:, None], receivers))
        mode = _mode(path, file, file["rxs"][names[0]], source, points, options.up)
        _check_source(path, file, source, mode)
        samples = [_samples(path, file["rxs"][name], mode) for name in names]
        values = np.stack(samples, axis=-1)
        time = float(file.attrs["dt"]) * np.arange(len(values), dtype=np.float64)
        size = file.attrs.get("dx_dy_dz", file.attrs.get("dx, dy, dz"))
    cell = None if size is None else (float(size[mode.plane[0]]), float(size[mode.plane[1]]))
    read_as = mode.polarization or "a dipole's field"
    up = _AXES[mode.plane[1]]
    note = f"gprMax's {mode.component} was read as {read_as}, with its {up} axis pointing up."
    across, frame = 3 - sum(mode.plane), None
    if mode.antennas:
        frame = f"its {_AXES[mode.plane[0]]} along the track and its {up} up"
    origin = Origin(
        str(path), mode.polarization, cell, len(names), (note,), mode.antennas, frame=frame
    )
    if points is None or cell is None:
        return Recording(time, values, origin=origin)
    placed = points[..., [*mode.plane, across]] + [*np.multiply(mode.shift, cell), 0.0]
    if mode.antennas is None:
        placed[..., 2] = 0
    elif mode.antennas.axis == "z":
        # Yee's grid has the field half a cell along its own direction.
        placed[..., 2] += float(size[across]) / 2
    (source_x, source_y, source_z), (x, y, z) = np.moveaxis(placed, -1, 1)
    return Recording(time, values, source_x, source_y, x, y, source_z, z, origin=origin)


def _mode(
    path: AnyPath,
    file: h5py.File,
    receiver: h5py.Group,
    source: str | None,
    points: Reals | None,
    given_up: str | None,
) -> _Mode:
    cells = file.attrs.get("nx_ny_nz", file.attrs.get("nx, ny, nz"))
    if cells is not None and min(cells) in _MODES:
        return _Mode.of_lines(int(np.argmin(cells)), int(min(cells)))
    power = np.array(
        [np.sum(np.square(receiver.get(f"E{axis}", 0), dtype=float)) for axis in _AXES]
    )
    if not power.any():
        raise InputError(f"{path}: the receivers hold no electric field. Have #rx record it.")
    # A merged version 3 file has no grid, but in two dimensions only one part of E is excited.
    if cells is None and np.count_nonzero(power) == 1:
        return _Mode.of_lines(int(power.argmax()), 1)
    # Only version 4 says how its dipole lies. Otherwise, the field along it is the strongest.
    excitation = file.get(f"{source}/excitation")
    stated = _text(excitation.attrs.get("Polarisation")) if excitation is not None else None
    dipole = _AXES.index(stated) if stated in tuple(_AXES) else int(power.argmax())
    if given_up:
        up = _AXES.index(given_up)
        if dipole == up:
            raise InputError(
                f"{path}: the dipoles lie along {given_up}, which data.up says is upright. They "
                "must be level: correct the key, or the model."
            )
        track = int(up == 0)
    elif points is None:
        plane = (0, 1 if dipole == 2 else 2)
        return _Mode(
            f"E{_AXES[dipole]}", plane, (0, 0), _ELECTRIC_SOURCES, None, Antennas(kind="dipole")
        )
    else:
        track, up = _frame(path, file, points, dipole, receiver)
    antennas = Antennas(kind="dipole", axis="x" if dipole == track else "z")
    shift = (0.5 if dipole == track else 0.0, 0.0)
    return _Mode(f"E{_AXES[dipole]}", (track, up), shift, _ELECTRIC_SOURCES, None, antennas)


def _frame(
    path: AnyPath, file: h5py.File, points: Reals, dipole: int, receiver: h5py.Group
) -> tuple[int, int]:
    """The axes of a 3-D model that run along the track and up. Its file states neither."""
    spread = np.ptp(points.reshape(-1, 3), axis=0)
    moves = np.ptp(points[0].reshape(-1, 3), axis=0) + np.abs(file.attrs.get("srcsteps", 0))
    track = int((moves if moves.any() else spread).argmax())
    others = [axis for axis in range(3) if axis not in (track, dipole)]
    if varying := [axis for axis in range(3) if axis != track and spread[axis]]:
        if len(varying) > 1 or varying[0] == dipole:
            raise InputError(
                f"{path}: the dipoles must be level, and stand in one vertical plane along the "
                f"track. These lie along {_AXES[dipole]}, and are spread along "
                f"{' and '.join(_AXES[axis] for axis in sorted([track, *varying]))}. For an "
                "area, set data.up."
            )
        if dipole == track and not np.ptp(points[0, ..., varying[0]]):
            raise InputError(
                f"{path}: the source and the receiver are apart along {_AXES[varying[0]]}, as if "
                "side by side. They must stand in one vertical plane, one behind the other along "
                "the track. For an area, set data.up."
            )
        return track, varying[0]
    # Ground leaves one of the two crossed fields symmetric, and adds an echo to the upright one.
    crossed = [receiver.get(f"E{_AXES[axis]}") for axis in others]
    if len(others) == 2 and None not in crossed:
        late = [np.linalg.norm(field[len(field) // 2 :]) for field in crossed]
        if late[0] > _CLEARLY * late[1]:
            return track, others[0]
    return track, others[-1]


def _text(value: object) -> str | None:
    return value.decode() if isinstance(value, bytes) else None if value is None else str(value)


def _samples(path: AnyPath, receiver: h5py.Group, mode: _Mode) -> Reals:
    """One column a shot."""
    if mode.component not in receiver:
        raise InputError(
            f"{path}: {receiver.name} has no {mode.component}, the field along the "
            "source. Have every #rx record it."
        )
    values = np.asarray(receiver[mode.component], dtype=np.float64)
    return values.reshape(len(values), -1)


def _source(path: AnyPath, file: h5py.File) -> str | None:
    """The group of the one source, if the file kept it."""
    root = file.get("trace_metadata", file)
    groups = [f"{kind}/{name}" for kind in ("srcs", "tls", "txs") for name in root.get(kind, ())]
    count = int(file.attrs.get("nsrc", file.attrs.get("ntx", 1)))
    if count != 1:
        raise InputError(
            f"{path}: the model has {count} point sources, and a trace must come from exactly "
            "one. Run each source as a shot of its own."
        )
    return groups[0] if groups else None


def _check_source(path: AnyPath, file: h5py.File, source: str | None, mode: _Mode) -> None:
    kind = _text(file[source].attrs.get("Type")) if source and source in file else None
    if kind not in (None, *mode.sources):
        wanted = "an electric dipole" if mode.antennas else "a line source"
        raise InputError(
            f"{path}: a {kind} is not {wanted} of {mode.component}. Use a {mode.sources[0]} "
            f"along {mode.component[1]}."
        )


def _position(file: h5py.File, group: str) -> Reals:
    """One row a shot. A merged file's own groups hold only the first shot's position."""
    if "trace_metadata" in file:
        return np.asarray(file[f"trace_metadata/{group}/Position"], dtype=np.float64)
    # The earliest files hold it as a dataset.
    holder = file[group] if "Position" in file[group] else file[group].attrs
    return np.asarray(holder["Position"], dtype=np.float64)[None]


FORMAT = TraceFormat(is_gprmax, read_gprmax)
