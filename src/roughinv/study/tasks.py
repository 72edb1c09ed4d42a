"""The two kinds of task in a study. Each is a function of the plan and its own identity alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.forward.geometry import check_antennas
from roughinv.forward.models import forward_model
from roughinv.model.arrays import Complexes
from roughinv.model.errors import InputError
from roughinv.model.measurements import planned_survey
from roughinv.model.results.reconstruction import Progress
from roughinv.model.results.runs import Failure, Outcome
from roughinv.model.spread import Spread
from roughinv.study.plan import Plan
from roughinv.study.realization import invert, known_profile, noisy_data

# What can go wrong with one realization and not the next. Anything else is a fault.
_MISHAPS = (InputError, ArithmeticError, np.linalg.LinAlgError)


@dataclass(frozen=True, eq=False)
class CleanFields:
    """One frequency of one realization."""

    fields: Complexes
    error: float


Clean = CleanFields | Failure


@dataclass(frozen=True)
class ForwardTask:
    group: int
    realization: int
    scenes: tuple[int, ...]

    def solve(self, plan: Plan) -> Iterator[tuple[int, Clean]]:
        group = plan.groups[self.group]
        truth, model = (
            known_profile(group.case, self.realization, group.survey),
            forward_model(group.case),
        )
        for number in self.scenes:
            scene = group.scenes[number]
            try:
                check_antennas([scene], truth)
                with sparing_threads():
                    solved = model.simulate(scene, truth, group.case.forward.tolerance)
            except _MISHAPS as error:
                yield number, _failure(error, plan)
            else:
                yield number, CleanFields(*solved)


@dataclass(frozen=True, eq=False)
class SweepTask:
    variation: int
    realization: int
    clean: Complexes | Failure

    def solve(self, plan: Plan, progress: Progress, spread: Spread) -> Outcome:
        if isinstance(self.clean, Failure):
            return self.clean
        member = plan.members[self.variation]
        case, simulated = member.case, plan.groups[member.group].survey
        clean = replace(planned_survey(case), values=self.clean)
        try:
            return invert(
                case, noisy_data(case, clean, self.realization, simulated), progress, spread
            )
        except _MISHAPS as error:
            return _failure(error, plan)


def _failure(error: Exception, plan: Plan) -> Failure:
    if plan.shape == (1, 1):
        raise error
    return Failure(str(error))
