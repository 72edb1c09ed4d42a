"""The surfaces that a study recovered in its first realization."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from roughinv.model.areal.terrain import Terrain
from roughinv.model.arrays import Reals
from roughinv.model.prefixes import Unit, quantity
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.model.results.runs import Runs
from roughinv.plot.studies.design import Design, Series, evenly
from roughinv.plot.studies.labels import capitalized
from roughinv.plot.style import FONT_SIZE, GREY, SeriesStyle, finish

TRUE_STYLE: SeriesStyle = {"color": "0.72", "linewidth": 3.0, "label": "True surface"}
_MOST_PANELS = 3
_POINTS = 2001


@dataclass(frozen=True)
class Curve:
    series: Series
    run: Reconstruction
    profiles: list[Profile]
    """Each interface, from the top down."""


def profile_panels(runs: Runs, design: Design) -> dict[str, list[Curve]]:
    """By title: a few values of the main key or, if there is none, a few stages of the sweep."""
    if design.main:
        chosen = evenly(range(len(design.main.labels)), _MOST_PANELS)
        return {capitalized(design.main.caption(i)): _finals(runs, design, i) for i in chosen}
    finals = _finals(runs, design, 0)
    stages = [set(curve.run.stages.frequency.tolist()) for curve in finals]
    shared = sorted(set.intersection(*stages)) if stages else []
    panels = {
        f"After {quantity(frequency, 'Hz')}": [_after(curve, frequency) for curve in finals]
        for frequency in evenly(shared, _MOST_PANELS)[:-1]
    }
    return {**panels, "Final surface": finals}


def draw_profiles(axes: Axes, title: str, curves: list[Curve], x: Reals, last: bool) -> None:
    across = Unit.fitting(x, "m")
    truths: list[Reals] = []
    known = [(curve.run, curve.run.data.truth) for curve in curves if curve.run.data.truth]
    for truth in (_cut(face, run, x) for run, ground in known for face in ground.interfaces):
        if not any(
            np.allclose(truth, other, rtol=0, atol=1e-3 * np.ptp(truth)) for other in truths
        ):
            truths.append(truth)
    drawn = [
        (curve.series, _cut(face, curve.run, x)) for curve in curves for face in curve.profiles
    ]
    found = [height for _, height in drawn]
    rough = bool(truths) and np.ptp(truths) > 0
    up = Unit.fitting(np.array(truths if rough else found), "m")
    for truth in truths:
        axes.plot(x / across.size, truth / up.size, **TRUE_STYLE)
    for series, height in drawn:
        style = {**series.style, "marker": "none"}
        axes.plot(x / across.size, height / up.size, lw=1.0, label=series.label, **style)
    if rough:
        # A surface that ran away must not flatten the others.
        low, high, margin = np.min(truths), np.max(truths), np.ptp(truths)
        axes.set_ylim(
            *np.clip(axes.get_ylim(), (low - margin) / up.size, (high + margin) / up.size)
        )
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    if not curves:
        say_empty(axes, "No surface was recovered")
    axes.set_xlim(x[0] / across.size, x[-1] / across.size)
    axes.tick_params(labelbottom=last)
    finish(axes, title, f"x ({across.name})" if last else "", f"Height ({up.name})")


def _cut(face: Profile, run: Reconstruction, x: Reals) -> Reals:
    """Of a surface with a width, through the middle of the ground that the run recovered."""
    return face.height(x, sum(run.z_span) / 2) if isinstance(face, Terrain) else face.height(x)


def common_abscissa(runs: Runs, panels: dict[str, list[Curve]]) -> Reals:
    spans = [curve.run.span for curves in panels.values() for curve in curves]
    ends = np.array(spans or [runs.case.surface.span if runs.case.surface.length else (0, 1)])
    return np.linspace(ends.min(), ends.max(), _POINTS)


def say_empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, color=GREY, size=FONT_SIZE, ha="center", transform=axes.transAxes)
    axes.set_yticks([])


def _finals(runs: Runs, design: Design, index: int) -> list[Curve]:
    outcomes = [(series, runs.run(series.variations[index], 0)) for series in design.series]
    return [
        Curve(s, run, [face.profile for face in run.interfaces])
        for s, run in outcomes
        if isinstance(run, Reconstruction)
    ]


def _after(curve: Curve, frequency: float) -> Curve:
    stage = np.flatnonzero(curve.run.stages.frequency == frequency)[-1]
    profiles = [face.stage_profiles[stage] for face in curve.run.interfaces]
    return Curve(curve.series, curve.run, profiles)
