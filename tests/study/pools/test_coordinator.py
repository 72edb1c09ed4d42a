"""The coordinator and real workers, on threads."""

import multiprocessing
import threading
from functools import partial

import pytest

from roughinv.model.errors import InputError
from roughinv.model.parallel_map import Tally, map_long
from roughinv.model.results.reconstruction import no_progress
from roughinv.study.pools.coordinator import Coordinator
from roughinv.study.pools.messages import Stop
from roughinv.study.pools.processes import ProcessPool
from roughinv.study.pools.worker import Worker


class Tasks:
    context = None

    def __init__(self, tasks):
        self.waiting, self.results = list(tasks), []

    def next_task(self):
        return self.waiting.pop(0) if self.waiting else None

    def finished(self, task, result):
        self.results.append(result)


def complete(job, workers, progress=no_progress):
    board, pipes = ProcessPool(workers), [multiprocessing.Pipe() for _ in range(workers)]
    board._lines = [near for near, _ in pipes]
    threads = [threading.Thread(target=Worker(far, False).serve, daemon=True) for _, far in pipes]
    for thread in threads:
        thread.start()
    try:
        Coordinator(job, board, progress).run()
    finally:
        for number, thread in enumerate(threads):
            board.send(number, Stop())
            thread.join()
    return job.results


def square(number):
    if number < 0:
        raise InputError(str(number))
    return number**2, threading.get_ident()


def squares(numbers, bench):
    return [bench.parallel_map(square, numbers) for _ in range(3)][-1]


@pytest.mark.parametrize("workers", [1, 2, 5, 16])
def test_shared_pieces_come_back_in_order_to_their_own_task(workers):
    lists = [range(first, first + count) for first, count in enumerate([0, 1, 2, 7, 24, 3])]
    results = complete(Tasks(partial(squares, numbers) for numbers in lists), workers)
    values = sorted([value for value, _ in result] for result in results)
    assert values == [[number**2 for number in numbers] for numbers in lists]


def test_a_lone_task_shares_evenly_with_every_idle_worker():
    (result,) = complete(Tasks([partial(squares, range(12))]), 3)
    threads = [thread for _, thread in result]
    costs = [sum(n for n in range(12) if threads[n] == thread) for thread in set(threads)]
    assert costs == [22, 22, 22]


def test_the_first_error_among_the_pieces_is_raised_and_no_task_starts_after_it():
    with pytest.raises(InputError, match=r"^-2"):
        complete(Tasks([partial(squares, [1, -2, 3, -4])]), 4)
    job = Tasks([partial(squares, [-1]), partial(squares, [1])])
    with pytest.raises(InputError):
        complete(job, 1)
    assert len(job.waiting) == 1


def sum_of_squares(count, parallel_map):
    values, threads = zip(*parallel_map(square, [count, *range(count)]), strict=True)
    return sum(values), set(threads)


def long_pieces(counts, bench):
    tally = Tally("Pieces", before=3)
    return map_long(sum_of_squares, counts, bench.parallel_map, bench.progress, tally)


@pytest.mark.parametrize("workers", [1, 2, 3, 16])
def test_long_pieces_come_back_in_order_to_their_own_task(workers):
    lists = [[], [4], [9, 0, 3, 7, 2], list(range(12))]
    results = complete(Tasks(partial(long_pieces, counts) for counts in lists), workers)
    sums = [[n * (n + 1) * (2 * n + 1) // 6 for n in counts] for counts in lists]
    assert sorted([value for value, _ in result] for result in results) == sorted(sums)


def test_workers_beyond_the_long_pieces_help_with_their_parts_and_each_is_counted():
    reports = []
    (result,) = complete(Tasks([partial(long_pieces, [8, 8])]), 6, lambda *now: reports.append(now))
    assert all(len(threads) >= 3 for _, threads in result)
    assert reports == [("Pieces", done, 5) for done in (3, 4, 5)]


def test_the_first_error_among_long_pieces_is_raised():
    with pytest.raises(InputError, match=r"^-2"):
        complete(Tasks([partial(long_pieces, [5, -2, -3, 1, -4])]), 3)
