"""From time traces to the scattered fields of unit line sources."""

from dataclasses import replace

import numpy as np

from roughinv.calibration.band import choose_band
from roughinv.calibration.checks import (
    check_direct_wave,
    check_ending,
    check_free_space,
    check_model,
    echo_path,
    holds_echo,
)
from roughinv.calibration.free_space import Background
from roughinv.calibration.positions import positioned
from roughinv.calibration.recording import Recording
from roughinv.calibration.spectra import fade, spectra
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import line_sources
from roughinv.model.measurements import Measurements


def scattered_fields(traces: Recording, shot: Recording, case: Case) -> Measurements:
    """Remove the direct wave of the free-space ``shot``, transform, and divide by its source."""
    shot = positioned(shot, case)
    traces = positioned(traces, case, shot.origin.cell)
    check_model(traces, shot, case)
    traces = replace(traces, origin=replace(traces.origin, cell=shot.origin.cell))
    background = Background(shot, traces, case.upper)
    direct = background.direct_waves()
    check_free_space(traces, direct, shot, case)
    notes = list(traces.origin.notes)
    if case.data.field == "scattered":
        echoes = traces
        notes.append(f"The source was calibrated with {shot.origin.name}; nothing was subtracted.")
    else:
        echoes = replace(traces, values=traces.values - direct)
        notes.append(f"{shot.origin.name} was subtracted, and calibrated the source.")
    if not np.allclose(*background.distances):
        notes.append("The direct wave was carried to other offsets as a line source's field.")
    notes += check_direct_wave(echoes, direct, shot, case)
    whole = holds_echo(echoes, direct, case)
    if not whole.all():
        notes.append(
            f"{np.sum(~whole)} of {len(whole)} traces were left out: they hold no echo, or end "
            "before that of the flat ground has passed."
        )
    echoes = echoes.select(whole)
    notes += check_ending(echoes)
    path = float(np.median(echo_path(echoes, case)))
    frequencies, remarks = choose_band(echoes, shot.select(background.partners), path, case)
    values = spectra(echoes, frequencies, fade(echoes))
    values /= background.source_spectra(frequencies)[:, whole]
    source_x, source_y, x, y = echoes.positions
    source, sources = line_sources(source_x, source_y)
    return Measurements(
        frequencies[:, None], source, x, y, values, sources, notes=(*notes, *remarks), _assumed=None
    )
