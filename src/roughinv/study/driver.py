"""A whole study, from its case to its runs."""

import warnings

import numpy as np

from roughinv.forward.simulation import accuracy_messages
from roughinv.model.case import Case
from roughinv.model.errors import AccuracyWarning
from roughinv.model.reconstruction import Progress, no_progress
from roughinv.model.runs import HeldRuns, Outcome
from roughinv.study.plan import plan_study
from roughinv.study.scheduler import Scheduler
from roughinv.study.tasks import CleanFields, ForwardTask


def run_study(case: Case, progress: Progress = no_progress) -> HeldRuns:
    plan = plan_study(case)
    scheduler, (variations, realizations) = Scheduler(plan, 1), plan.shape
    errors = [np.zeros(len(group.scenes)) for group in plan.groups]
    runs: dict[tuple[int, int], Outcome] = {}
    while task := scheduler.next_task():
        progress("Running", len(runs), variations * realizations)
        if isinstance(task, ForwardTask):
            solved = dict(task.solve(plan))
            scheduler.record(task, solved)
            for scene, clean in solved.items():
                if isinstance(clean, CleanFields):
                    errors[task.group][scene] = max(errors[task.group][scene], clean.error)
        else:
            runs[task.variation, task.realization] = task.solve(plan)
    for group, worst in zip(plan.groups, errors, strict=True):
        for message in accuracy_messages(group.case, group.scenes, worst.tolist()):
            warnings.warn(message, AccuracyWarning, stacklevel=2)
    return HeldRuns(case, [[runs[v, r] for r in range(realizations)] for v in range(variations)])
