"""The order in which a study's tasks are handed out. It knows nothing of processes or time."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from roughinv.model.results.runs import Failure
from roughinv.study.tasks import Clean, ForwardTask, SweepTask
from roughinv.study.workload import Workload


@dataclass
class _Surface:
    """One realization of one group, from its first forward task until its sweeps are ready."""

    group: int
    realization: int
    variations: list[int]
    solved: dict[int, Clean] = field(default_factory=dict)
    waiting: deque[int] = field(default_factory=deque)


class Scheduler:
    """Sweeps go first, as soon as their data exist; then forward solves, costliest first.

    Surfaces are begun one after another, so only those in flight have data in memory.
    """

    def __init__(
        self,
        workload: Workload,
        workers: int,
        finished: Collection[tuple[int, int]] = (),
        solved: Mapping[tuple[int, int], Mapping[int, Clean]] | None = None,
    ) -> None:
        """A resumed study has ``finished`` runs, and scenes ``solved`` by (group, realization)."""
        self._workload, self._workers = workload, workers
        self._ready: deque[SweepTask] = deque()
        self._in_flight: dict[tuple[int, int], _Surface] = {}
        self._upcoming = deque(self._surfaces(finished, solved or {}))
        self.sweeps_left = sum(len(surface.variations) for surface in self._upcoming)
        """Not yet handed out."""

    def _surfaces(
        self,
        finished: Collection[tuple[int, int]],
        solved: Mapping[tuple[int, int], Mapping[int, Clean]],
    ) -> Iterator[_Surface]:
        for realization in range(self._workload.shape[1]):
            for group, members in enumerate(self._workload.members_of):
                if variations := [v for v in members if (v, realization) not in finished]:
                    known = dict(solved.get((group, realization), {}))
                    yield _Surface(group, realization, variations, known)

    def next_task(self) -> ForwardTask | SweepTask | None:
        """None if everything left waits on a task that is running."""
        while not self._ready and self._upcoming:
            if task := self._forward_task(self._upcoming[0]):
                return task
        if not self._ready:
            return None
        self.sweeps_left -= 1
        return self._ready.popleft()

    def _forward_task(self, surface: _Surface) -> ForwardTask | None:
        key = surface.group, surface.realization
        scenes = self._workload.groups[surface.group].scenes
        if key not in self._in_flight:
            self._in_flight[key] = surface
            # The cost grows with frequency.
            surface.waiting.extend(n for n in range(len(scenes))[::-1] if n not in surface.solved)
        # Batches spare the coordinator while much is left, and shrink to balance the end.
        size = max(1, len(scenes) * (len(self._upcoming) - 1) // self._workers)
        batch = tuple(surface.waiting.popleft() for _ in range(min(size, len(surface.waiting))))
        if not surface.waiting:
            self._upcoming.popleft()
        if not batch:
            self._release(surface)
        return ForwardTask(*key, batch) if batch else None

    def record(self, task: ForwardTask, solved: Mapping[int, Clean]) -> None:
        surface = self._in_flight[task.group, task.realization]
        surface.solved.update(solved)
        if len(surface.solved) == len(self._workload.groups[task.group].scenes):
            self._release(surface)

    def _release(self, surface: _Surface) -> None:
        del self._in_flight[surface.group, surface.realization]
        group = self._workload.groups[surface.group]
        fields = np.full(len(group.survey), np.nan, dtype=np.complex128)
        failure = Failure("The forward solve gave no finite field.")
        for number, clean in sorted(surface.solved.items()):
            if isinstance(clean, Failure):
                failure = clean
            else:
                fields[group.scenes[number].rows] = clean.fields
        for variation in surface.variations:
            own = fields[self._workload.members[variation].rows]
            clean_data = own if np.isfinite(own).all() else failure
            self._ready.append(SweepTask(variation, surface.realization, clean_data))
