"""Fit as described. If the residual shows a mistake, free every suspect, and keep the guilty."""

import math
from dataclasses import dataclass, replace

import numpy as np

from roughinv.inverse.checks.extent import longer_span, needs_length, trimmed_span
from roughinv.inverse.checks.guilt import doubt_of
from roughinv.inverse.checks.outliers import Outliers, outliers_of
from roughinv.inverse.checks.scatter import scatter_of
from roughinv.inverse.checks.signs import Signs, signs_of
from roughinv.inverse.checks.suspects import suspects
from roughinv.inverse.checks.trial import Doubt, Trial
from roughinv.inverse.posing import Mends, pose
from roughinv.inverse.starts.search import Search
from roughinv.inverse.trust.diagnosis import wrong_strength
from roughinv.inverse.trust.misplaced import misses_span
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.memo import Memo, forgetful
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress

# Large outliers hide smaller ones, and one mistake may hide another.
_MOST_CLEANINGS, _MOST_ROUNDS = 3, 3
# The starts that a fit with mends may try.
_ATTEMPTS = 2
# A mistake is named if it did this many times the harm of the model's remaining error. Part of any
# such error looks like a gain or a delay.
_ABOVE_ERROR = 2.0
_DIRECTIONS = ("receiver_height", "receiver_along")


@dataclass(frozen=True, eq=False)
class Conclusion:
    trial: Trial
    outliers: Outliers | None = None
    doubt: Doubt | None = None
    advice: str = ""
    """What to check if the verdict complains."""
    remark: str = ""


class Inquiry:
    def __init__(
        self,
        case: Case,
        data: Measurements,
        start: Profile | None,
        progress: Progress,
        parallel_map: ParallelMap,
        memo: Memo = forgetful,
    ) -> None:
        self._case, self._data, self._start = case, data, start
        self._progress, self._parallel_map, self._memo = progress, parallel_map, memo
        self._gentle = True

    def conclusion(self) -> Conclusion:
        case, posed = self._case, pose(self._case, self._data, Mends(), self._start, self._memo)
        search = Search(posed.problem, posed.stages, posed.data, posed.found)
        trial = Trial(posed, search.run(self._start, self._progress, self._parallel_map))
        if trial.attempt.verdict.complaint and search.mistake:
            return Conclusion(trial, advice=search.mistake)
        if trial.attempt.verdict.of_layers:
            return Conclusion(trial)
        if not case.inversion.check or case.forward.model == "paper" or search.scarce:
            return Conclusion(trial)
        self._gentle = search.gentle
        if not self._gentle:
            self._start = trial.profile
        del search
        trial, outliers = self._cleaned(trial)
        signs, complaint = signs_of(trial), trial.attempt.verdict.complaint
        stated = Conclusion(trial, outliers, signs.doubt)
        flat_fields = trial.posed.problem.over_flat_ground
        is_scaled = {"gain", "channels"}.isdisjoint(case.inversion.estimate)
        if complaint and is_scaled and (advice := wrong_strength(trial.posed.stages, flat_fields)):
            return replace(stated, advice=advice)
        if complaint and misses_span(trial.posed.stages, trial.attempt.fit.predictions):
            return stated
        return self._looked_into(stated, signs) if complaint or signs.any else stated

    def _looked_into(self, stated: Conclusion, signs: Signs) -> Conclusion:
        trial = stated.trial
        try:
            mended = self._mended(trial, signs)
        except InputError:
            # A longer span may not fit in memory, or a fitted level may reach an antenna.
            mended = None
        if mended and _explains(mended.trial, trial):
            return mended
        if trial.attempt.verdict.complaint or trial.attempt.fit.model_error:
            return stated
        # Something is off that has no name, so the band must allow for an error of the model.
        trial = self._fit(replace(trial.posed.mends, inexact=True))
        return Conclusion(trial, stated.outliers, signs_of(trial).doubt)

    def _mended(self, stated: Trial, signs: Signs) -> Conclusion | None:
        """None if no cause stands out."""
        wide = self._with_every_suspect(stated, signs)
        if wide.attempt.verdict.complaint:
            return None
        doubt = doubt_of(wide)
        mends = replace(wide.posed.mends, causes=doubt.explanation.best, scatter=scatter_of(wide))
        is_blameless = not (mends.causes or mends.scatter or mends.span)
        if is_blameless and not stated.attempt.verdict.complaint:
            return None
        if is_blameless or not self._gentle:
            # More freedom may only have found the way out of a wrong cycle.
            self._start = wide.profile
        del wide
        trial = self._fit(mends)
        if mends.span:
            others = mends.causes or mends.scatter
            shorter = self._fit(replace(mends, span=None)) if others else stated
            trial = trial if needs_length(trial, shorter) else shorter
        if trial is stated:
            return None
        trial, outliers = self._cleaned(trial)
        return Conclusion(trial, outliers, doubt)

    def _with_every_suspect(self, stated: Trial, signs: Signs) -> Trial:
        mends = replace(stated.posed.mends, causes=suspects(stated.posed))
        for turn in range(_MOST_ROUNDS):
            if signs.scatter:
                mends = replace(mends, scatter=dict.fromkeys(_DIRECTIONS, signs.scatter))
            # A wrong level cuts a surface off too, so that counts only once the level is free.
            if signs.short_span or (turn and signs.cut_off):
                mends = replace(mends, span=longer_span(mends.span or self._case.surface.span))
            trial = self._cleaned(self._fit(mends))[0]
            mends, signs = trial.posed.mends, signs_of(trial)
            if not signs.any:
                break
        if mends.span and not trial.attempt.verdict.complaint:
            # Flat ground within the span no longer shows the level, nor all that passes for one.
            span = trimmed_span(trial, self._case.surface.span)
            trial = trial if span == mends.span else self._fit(replace(mends, span=span))
        return trial

    def _fit(self, mends: Mends) -> Trial:
        posed = pose(self._case, self._data, mends, self._start, self._memo)
        search = Search(posed.problem, posed.stages, posed.data, posed.found, mends.inexact)
        return Trial(posed, search.run(self._start, self._progress, self._parallel_map, _ATTEMPTS))

    def _cleaned(self, trial: Trial) -> tuple[Trial, Outliers]:
        """Fitted again until the readings that it leaves out are those that it finds bad."""
        outliers = outliers_of(trial, self._data)
        for left in reversed(range(_MOST_CLEANINGS)):
            if np.array_equal(outliers.rows, trial.posed.mends.aside):
                break
            trial = self._fit(replace(trial.posed.mends, aside=outliers.rows))
            if left:
                outliers = outliers_of(trial, self._data)
        return trial, outliers


def _explains(mended: Trial, stated: Trial) -> bool:
    after, before = mended.attempt, stated.attempt
    removed = math.sqrt(max(before.misfit**2 - after.misfit**2, 0.0))
    return not after.verdict.complaint and removed >= _ABOVE_ERROR * after.fit.model_error
