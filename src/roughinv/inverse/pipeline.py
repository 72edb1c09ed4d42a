"""One inversion, from measurements to a verdict."""

import time
from dataclasses import replace
from functools import partial

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.inverse.default import default_method
from roughinv.inverse.line.cutting import sections_of
from roughinv.inverse.line.long_line import line_method
from roughinv.inverse.method import Method
from roughinv.inverse.published import paper_method
from roughinv.inverse.review import reviewed
from roughinv.inverse.trust.misplaced import check_sight
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.memo import Memo, forgetful
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress, Reconstruction, no_progress


def reconstruct(
    case: Case,
    data: Measurements,
    progress: Progress = no_progress,
    parallel_map: ParallelMap = in_turn,
    start: Profile | None = None,
    memo: Memo = forgetful,
) -> Reconstruction:
    """Of ``case.surface``, only the span and the level are read.

    The ``memo`` keeps a long line's sections, or any other survey's slow solves.
    """
    started = time.perf_counter()
    methods: dict[str, Method] = {
        "default": partial(default_method, memo=memo),
        "paper": paper_method,
    }
    with sparing_threads():
        check_sight(case, data)
        if sections := sections_of(case, data):
            methods["default"] = partial(line_method, sections, memo)
        found = methods[case.inversion.method](case, data, start, progress, parallel_map)
    return replace(reviewed(found), seconds=time.perf_counter() - started)
