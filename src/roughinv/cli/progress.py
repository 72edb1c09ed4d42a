"""Progress on stderr: a bar on a terminal, and a few plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
import rich.console
import rich.progress

from roughinv.model.results.reconstruction import Progress

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def showing_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield sparse_lines()
        return
    with rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Starting", total=None)

        def update(activity: str, done: int, total: int) -> None:
            bar.update(task, description=activity, completed=done, total=total)

        yield update


def sparse_lines(clock: Callable[[], float] = time.monotonic) -> Progress:
    last = clock()

    def update(activity: str, done: int, total: int) -> None:
        nonlocal last
        if (now := clock()) - last >= _SECONDS_BETWEEN_LINES:
            click.echo(f"{activity}: {done}/{total}", err=True)
            last = now

    return update
