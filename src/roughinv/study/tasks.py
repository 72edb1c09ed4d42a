"""The two kinds of task in a study. Each depends on the workload and its own identity alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.forward.geometry import check_antennas
from roughinv.forward.selection import forward_model
from roughinv.model.arrays import Complexes
from roughinv.model.data.survey import planned_survey
from roughinv.model.errors import InputError
from roughinv.model.memo import Memo, forgetful
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.results.reconstruction import Progress
from roughinv.model.results.runs import Failure, Outcome
from roughinv.study.realization import invert, known_profile, noisy_data
from roughinv.study.workload import Workload

# What can go wrong with one realization and not the next. Anything else is a fault.
_MISHAPS = (InputError, ArithmeticError, MemoryError, np.linalg.LinAlgError)
_OUT_OF_MEMORY = "Out of memory. Give each process more, shorten the span or lower the frequencies."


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

    def solve(
        self, workload: Workload, parallel_map: ParallelMap = in_turn
    ) -> Iterator[tuple[int, Clean]]:
        group = workload.groups[self.group]
        truth = known_profile(group.case, self.realization, group.survey)
        model = forward_model(group.case, parallel_map)
        for number in self.scenes:
            scene = group.scenes[number]
            try:
                check_antennas([scene], truth)
                with sparing_threads():
                    solved = model.simulate(scene, truth, group.case.forward.tolerance)
            except _MISHAPS as error:
                yield number, _failure(error, workload)
            else:
                yield number, CleanFields(*solved)


@dataclass(frozen=True, eq=False)
class SweepTask:
    variation: int
    realization: int
    clean: Complexes | Failure

    def solve(
        self,
        workload: Workload,
        progress: Progress,
        parallel_map: ParallelMap,
        memo: Memo = forgetful,
    ) -> Outcome:
        if isinstance(self.clean, Failure):
            return self.clean
        member = workload.members[self.variation]
        case, simulated = member.case, workload.groups[member.group].survey
        clean = replace(planned_survey(case), values=self.clean)
        try:
            data = noisy_data(case, clean, self.realization, simulated)
            return invert(case, data, progress, parallel_map, None, memo)
        except _MISHAPS as error:
            return _failure(error, workload)


def _failure(error: Exception, workload: Workload) -> Failure:
    if workload.shape == (1, 1):
        raise error
    return Failure(_OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error))
