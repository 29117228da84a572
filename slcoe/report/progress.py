"""How far long work has come, and how long is left: bars in a terminal, and lines in a log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from slcoe.core.parallel import Progress
from slcoe.report.terminal import console, say

_PATIENCE = 0.5  # seconds before a job is long enough to be shown
_LOG_EVERY = 10.0


@dataclass(frozen=True)
class _Job:
    began: float
    updated: float
    done: int
    total: int | None

    def words(self, now: float) -> str:
        """The time left supposes that the other tasks take as long as those that are done."""
        so_far = f"{_span(now - self.began)} so far"
        if not self.done:
            return so_far
        if self.total is None:
            return f"round {self.done}, {so_far}"
        left = self.began + (self.updated - self.began) * self.total / self.done - now
        outlook = f"about {_span(left)} left" if left > 0 else f"slower than it began, {so_far}"
        return f"{self.done / self.total:.0%}, {outlook}"


class Jobs:
    """A `Progress` that keeps what is under way. It is read by the clock, as a task may be long."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._jobs = clock, dict[str, _Job]()

    def __call__(self, label: str, done: int, total: int | None) -> None:
        now, before = self._clock(), self._jobs.get(label)
        if done == total:
            self._jobs.pop(label, None)
        else:
            self._jobs[label] = _Job(before.began if before and done else now, now, done, total)

    def line(self) -> str:
        """The outermost job comes first."""
        return "; ".join(f"{label}: {words}" for label, _, words in self._long())

    def bars(self) -> Table:
        table = Table.grid(padding=(0, 1))
        for label, job, words in self._long():
            table.add_row(Text(label), ProgressBar(job.total, job.done, width=20), Text(words))
        return table

    def _long(self) -> Iterator[tuple[str, _Job, str]]:
        now = self._clock()
        for label, job in list(self._jobs.items()):
            if now - job.began >= _PATIENCE:
                yield label, job, job.words(now)


@contextmanager
def shown() -> Iterator[Progress]:
    """On standard error."""
    jobs, stream, is_over = Jobs(), console(stderr=True), threading.Event()
    if stream.is_terminal:
        with Live(console=stream, transient=True, get_renderable=jobs.bars):
            yield jobs
        return

    def log() -> None:
        while not is_over.wait(_LOG_EVERY):
            if line := jobs.line():
                say(line, stderr=True)

    threading.Thread(target=log, daemon=True).start()
    try:
        yield jobs
    finally:
        is_over.set()


def _span(seconds: float) -> str:
    if seconds < 100:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
