"""Progress on stderr, with the time left: a bar on a terminal, and a few plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from roughinv.model.results.reconstruction import Progress

_SECONDS_BETWEEN_LINES = 10.0
# These end when they have converged, and their totals are only bounds.
_OPEN_ENDED = ("Joint fit",)


class Forecast:
    """The time that an activity still needs, at its pace so far."""

    def __init__(self) -> None:
        self._activity, self._first, self._last, self._began = "", 0, 0, 0.0

    def in_words(self, activity: str, done: int, total: int, now: float) -> str:
        """Empty until a step has been timed. Those done before the first report are not."""
        if activity != self._activity or done < self._last:
            self._activity, self._first, self._began = activity, done, now
        self._last = done
        if not self._first < done < total:
            return ""
        left = (now - self._began) * (total - done) / (done - self._first)
        return f"{'at most' if activity in _OPEN_ENDED else 'about'} {_duration(left)} left"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def showing_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield sparse_lines()
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TextColumn("{task.fields[left]}"),
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task, forecast = bar.add_task("Starting", total=None, left=""), Forecast()

        def update(activity: str, done: int, total: int) -> None:
            left = forecast.in_words(activity, done, total, time.monotonic())
            bar.update(task, description=activity, completed=done, total=total, left=left)

        yield update


def sparse_lines(clock: Callable[[], float] = time.monotonic) -> Progress:
    last, forecast = clock(), Forecast()

    def update(activity: str, done: int, total: int) -> None:
        nonlocal last
        left = forecast.in_words(activity, done, total, now := clock())
        if now - last >= _SECONDS_BETWEEN_LINES:
            click.echo(f"{activity}: {done}/{total}{left and ', '}{left}", err=True)
            last = now

    return update
