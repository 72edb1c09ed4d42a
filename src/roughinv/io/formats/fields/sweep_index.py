"""A survey of Touchstone sweeps: a table that lists each file with its antennas' positions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.constants import speed_of_light

from roughinv.calibration.free_space import nearest_offsets
from roughinv.calibration.signals.recording import PLACES
from roughinv.io.formats.entries import FieldFormat
from roughinv.io.formats.fields.touchstone import Sweep, is_touchstone, read_sweep
from roughinv.io.paths import AnyPath
from roughinv.io.tables.columns import VALID
from roughinv.io.tables.header import best_header
from roughinv.io.tables.rows import read_table
from roughinv.io.tables.text import read_text
from roughinv.io.tables.third_axis import ACROSS, with_checked_z, with_unread_axes
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import line_sources
from roughinv.model.data.interpretation import interpreted
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError

# Offsets count as equal within a thousandth of the shortest wavelength.
_SAME_OFFSET = 1e-3 * speed_of_light


def is_sweep_index(path: AnyPath) -> bool:
    wanted = ("file", "frequency_hz", *PLACES)
    found = best_header(read_text(path).split("\n"), wanted, 2).quantities
    return "file" in found and len(found) > 1 and "frequency_hz" not in found


def read_sweep_index(path: AnyPath, case: Case | None) -> Measurements:
    options = case.data if case else DataOptions()
    sweeps, positions, remarks = _listed(path, options)
    name = options.parameter or ("S11" if sweeps[0].ports == 1 else "S21")
    gaps = options.missing == "drop"
    values = [sweep.parameter(name, gaps=gaps) for sweep in sweeps]
    notes = [*remarks, *dict.fromkeys(note for sweep in sweeps for note in sweep.notes)]
    notes.append(f"{name} was read under {options.time_convention or 'exp(+jwt)'}.")
    if options.background:
        if options.field == "scattered":
            raise InputError(
                f'{path}: data.field = "scattered" says that the direct wave is already gone, and '
                "data.background would subtract it again. Remove one of them."
            )
        partners = _partners(options.background, options, positions, sweeps)
        values = [
            measured - _at(partner, name, sweep, gaps)
            for measured, partner, sweep in zip(values, partners, sweeps, strict=True)
        ]
        notes.append(f"{options.background} was subtracted.")
    elif options.field is None:
        notes.append("With no data.background, the sweeps were taken to hold no direct wave.")
    if not case or not (options.plate or "gain" in case.inversion.estimate):
        notes.append(
            "An S-parameter includes the unknown response of the antennas and cables. Unless it "
            'is calibrated to a unit source, give data.plate or set inversion.estimate = ["gain"].'
        )
    file = np.repeat(np.arange(len(sweeps)), [len(part) for part in values])
    fields = np.concatenate(values)
    known = ~np.isnan(fields)
    if not known.all():
        notes.append(f"Left out {np.sum(~known)} of {len(known)} points as NaN or infinite.")
    file = file[known]
    source, sources = line_sources(positions[0], positions[1], positions[4])
    data = Measurements(
        # The same frequency written in two units differs in its last bits.
        np.concatenate([sweep.frequency for sweep in sweeps])[known].round(3),
        source[file],
        positions[2, file],
        positions[3, file],
        fields[known].conj(),
        sources,
        notes=tuple(notes),
        receiver_z=positions[5, file],
        _assumed="exp(+jwt)",
    )
    return replace(interpreted(data, case), total=False) if case and options.background else data


def _listed(path: AnyPath, options: DataOptions) -> tuple[list[Sweep], Reals, tuple[str, ...]]:
    """The sweeps of an index, the rows of their pairs of antennas, and the table's notes."""
    table = read_table(path, ("file", *PLACES), (*ACROSS, VALID), options, text=("file",))
    table = with_unread_axes(with_checked_z(table))
    sweeps = []
    for row, name in enumerate(table.columns["file"].tolist()):
        try:
            sweeps.append(read_sweep(Path(path).parent / name.replace("\\", "/")))
        except InputError as error:
            raise InputError(f"{path}, {table.place(row)}: {error}") from None
    rows = [table.columns.get(name, np.zeros(len(sweeps))) for name in (*PLACES, *ACROSS)]
    return sweeps, np.stack(rows), table.notes


def _partners(
    background: Path, options: DataOptions, positions: Reals, sweeps: list[Sweep]
) -> list[Sweep]:
    """Each sweep's background. Real antennas' coupling cannot be carried to another offset."""
    if is_touchstone(background):
        shots, places = [read_sweep(background)], positions[:, :1]
    else:
        shots, places, _ = _listed(background, options)
    nearest, gap = nearest_offsets(positions, places)
    for sweep, distance in zip(sweeps, gap, strict=True):
        if distance * sweep.frequency.max() > _SAME_OFFSET:
            raise InputError(
                f"data.background: {background} has no sweep with the antennas set apart as in "
                f"{sweep.path}. Name a table that lists one background file for each offset."
            )
    return [shots[index] for index in nearest]


def _at(background: Sweep, name: str, sweep: Sweep, gaps: bool) -> Complexes:
    """The background at a sweep's frequencies, averaged where its segments share one."""
    held, group = np.unique(background.frequency.round(3), return_inverse=True)
    nearest = np.searchsorted((held[1:] + held[:-1]) / 2, sweep.frequency)
    absent = ~np.isclose(held[nearest], sweep.frequency, rtol=1e-8, atol=0)
    if absent.any():
        raise InputError(
            f"data.background: {background.path} has nothing at {sweep.frequency[absent][0]:g} "
            f"Hz, which {sweep.path} has. Record the background with the same sweep settings."
        )
    needed = np.isin(group, nearest)
    sums = np.zeros(len(held), dtype=np.complex128)
    np.add.at(sums, group[needed], background.parameter(name, needed, gaps))
    return (sums / np.bincount(group))[nearest]


FORMAT = FieldFormat(
    "Touchstone index", is_sweep_index, read_sweep_index, subtracts_background=True
)
