"""The search and the checks over an area: starts, bad readings, and the model's accuracy."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from roughinv.forward.areal.areal_model import ArealModel
from roughinv.forward.areal.tiling import places_of
from roughinv.forward.plans import Plans
from roughinv.inverse.areal.common_error import common_error
from roughinv.inverse.areal.depth_map import DepthMap, depth_map
from roughinv.inverse.areal.framing import pose_area
from roughinv.inverse.areal.sheet_fit import ArealUnknowns
from roughinv.inverse.checks.inquiry import Conclusion, Inquiry
from roughinv.inverse.checks.trial import Trial
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.posing import Mends, Posed
from roughinv.inverse.starts.first_surfaces import Start
from roughinv.inverse.starts.search import FLAT_START, Search
from roughinv.inverse.starts.sounding import holds_times
from roughinv.inverse.steps.joint import JointFit
from roughinv.inverse.trust.diagnosis import wrong_strength
from roughinv.model.areal.terrain import Terrain
from roughinv.model.arrays import Reals
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile

# The model's accuracy is measured on so many neighbouring measurements.
_SAMPLED = 6
# Its error is remarked on from so many times both the tolerance and the noise.
_NOTABLE, _OVER_NOISE = 5.0, 1.5
# The surface itself takes up about half of a wrong level, so the rest counts so many times.
_OF_THE_RISE = 2.0
# From this size it spoils a fit.
_SPOILING = 0.1


class ArealSearch(Search):
    def __init__(self, posed: Posed, found: DepthMap | None) -> None:
        super().__init__(posed.problem, posed.stages, posed.data, None)
        self._depths = found

    @cached_property
    def gentle(self) -> bool:
        return self._depths is not None or self._tallest_phase() < FLAT_START

    def _is_enough(self) -> bool:
        """An attempt takes minutes, so only a complaint calls for another."""
        return not self._best.verdict.complaint

    def _for_sweep(self, problem: Problem, parallel_map: ParallelMap) -> Problem:
        """The sweep has one stage at a time, and so shares out its tiles."""
        model, tolerance = problem.plans.model, problem.plans.tolerance
        assert isinstance(model, ArealModel)
        return replace(problem, plans=Plans(replace(model, parallel_map=parallel_map), tolerance))

    def _error_bars(self, fit: JointFit) -> Reals:
        unknowns = self._problem.unknowns
        modes = unknowns.basis.at_centers(unknowns.moves(fit.factor))[unknowns.surveyed]
        return np.asarray(np.linalg.norm(modes - bool(self._depths) * modes.mean(axis=0), axis=1))

    def _starts(self, given: Profile | None) -> Iterator[Start]:
        unknowns, lowest = self._problem.unknowns, self._stages[0].wavenumber
        assert isinstance(unknowns, ArealUnknowns)
        flat = Start.flat(unknowns, lowest)
        if isinstance(given, Terrain):
            centers = [axis.centers for axis in unknowns.basis.axes]
            yield DepthMap.of_terrain(given, *centers).start(unknowns, lowest)
        if self.gentle and not self._depths:
            yield flat
        if holds_times(self._data):
            yield (self._depths or depth_map(unknowns.case, self._data)).start(unknowns, lowest)
        yield flat


class ArealInquiry(Inquiry):
    """Bad readings are set aside, but no mistake in the description is mended."""

    def conclusion(self) -> Conclusion:
        trial, outliers = self._fit(Mends()), None
        if trial.attempt.verdict.complaint and self._search.mistake:
            return Conclusion(trial, advice=self._search.mistake)
        if self._case.inversion.check and not self._search.scarce:
            trial, outliers = self._cleaned(trial)
        posed, verdict = trial.posed, trial.attempt.verdict
        advice = verdict.complaint and wrong_strength(posed.stages, posed.problem.over_flat_ground)
        error, remark = self._solver_error(trial), ""
        fit = trial.attempt.fit
        if error > max(_NOTABLE * fit.tolerance, min(_OVER_NOISE * fit.noise_level, _SPOILING)):
            remark = (
                "The surface is too steep, or has too fine detail, for the three-dimensional model "
                f"to keep forward.tolerance: its fields are up to {error:.1%} off at "
                f"{posed.stages[-1].frequency:g} Hz. Leave out the highest frequencies."
            )
        if error > _SPOILING and not verdict.complaint:
            verdict, remark = replace(verdict, complaint=remark), ""
        common = common_error(trial)
        # A wrong level moves the surface, and a delay does not. The fit cannot tell which.
        shift = np.zeros((trial.unknowns.size, 1))
        shift[trial.unknowns.splines(0)] = _OF_THE_RISE * common.rise
        fit = replace(fit, factor=np.hstack([fit.factor, shift]))
        trial = replace(trial, attempt=replace(trial.attempt, fit=fit, verdict=verdict))
        remark = f"{'' if advice else common.remark} {remark}".strip()
        return Conclusion(trial, outliers, advice=advice, remark=remark)

    def _fit(self, mends: Mends) -> Trial:
        posed, found = pose_area(self._case, self._data, mends, self._memo)
        self._search = ArealSearch(posed, found)
        return Trial(posed, self._search.run(self._start, self._progress, self._parallel_map))

    def _solver_error(self, trial: Trial) -> float:
        """At the highest frequency, for the antennas nearest to the steepest ground."""
        scene = trial.unknowns.scene(trial.posed.stages[-1].scenes[-1], trial.vector)
        model, ground = ArealModel(memo=self._memo), trial.profile
        assert isinstance(ground, Terrain)
        x, z = (axis.centers for axis in trial.unknowns.basis.axes)
        slopes = np.hypot(*np.gradient(ground.elevation_on(x, z), x, z))
        at = np.unravel_index(np.argmax(slopes.ravel() * trial.unknowns.surveyed), slopes.shape)
        sources, receivers = places_of(scene)
        steepest = np.array([[x[at[0]]], [z[at[1]]]])
        paths = np.linalg.norm(sources[::2] - steepest, axis=0)[scene.source]
        paths += np.linalg.norm(receivers[::2] - steepest, axis=0)[scene.receiver]
        part, tolerance = scene.select(np.argsort(paths)[:_SAMPLED]), trial.attempt.fit.tolerance
        return model.error_of(part, ground, tolerance)
