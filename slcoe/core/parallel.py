"""The one place that spreads work over threads or a cluster.

Callers cut their work into tasks whose size does not depend on the count of threads, and
get the results back in order. With BLAS held to one thread, no sum changes its order, so
every count of threads or workers gives the same digits.
"""

from __future__ import annotations

import functools
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import Context, ContextVar
from numbers import Integral
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from slcoe.core.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

Progress = Callable[[str, int, int | None], None]
"""Called with a job's name, the tasks done, and the tasks in all if that is known."""

Cluster = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Any]]]
"""Does some work on each task elsewhere, and yields each task's place and outcome."""

MAX_THREADS = 1024

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)
_cluster: ContextVar[Cluster | None] = ContextVar("cluster", default=None)


@contextmanager
def using(
    threads: int | None = None, progress: Progress | None = None, cluster: Cluster | None = None
) -> Iterator[None]:
    """Set the threads, progress callback and cluster for the work inside; None changes nothing."""
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise InputError(f"threads is {threads!r}: give a whole number from 1 to {MAX_THREADS}.")
    outer_threads = _threads.set(threads or _threads.get())
    outer_progress = _progress.set(progress or _progress.get())
    outer_cluster = _cluster.set(cluster or _cluster.get())
    try:
        with _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
            yield
    finally:
        _threads.reset(outer_threads)
        _progress.reset(outer_progress)
        _cluster.reset(outer_cluster)


def spread(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], *, label: str | None = None
) -> list[Outcome]:
    """Do `work` on every task, on the threads in use, and return the outcomes in order."""
    threads = min(thread_count(), len(tasks))
    if threads <= 1:
        return [work(task) for task in tracked(tasks, label)]
    waiting, outcomes, faults = (
        deque(range(len(tasks))),
        dict[int, Outcome](),
        dict[int, Exception](),
    )

    def take() -> bool:
        try:
            place = waiting.popleft()
        except IndexError:
            return False
        try:
            outcomes[place] = work(tasks[place])
        except Exception as fault:
            faults[place] = fault
            waiting.clear()
        return True

    def take_all() -> None:
        while take():
            pass

    helpers = [_pool().submit(_alone().run, take_all) for _ in range(threads - 1)]
    try:
        for done, _ in enumerate(tracked(tasks, label)):
            if len(outcomes) <= done:
                _alone().run(take)
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    if faults:  # the first, as on one thread
        raise faults[min(faults)]
    return [outcomes[place] for place in range(len(tasks))]


def _alone() -> Context:
    """For a task: what it spreads in turn stays on its thread, and reports no progress."""
    context = Context()
    context.run(_threads.set, 1)
    return context


@functools.cache
def _pool() -> ThreadPoolExecutor:
    """Threads are kept, since a new one takes milliseconds to reach a core of its own."""
    return ThreadPoolExecutor(MAX_THREADS, "slcoe")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def distribute(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], *, label: str | None = None
) -> list[Outcome]:
    """The same for work that can be pickled and changes nothing, which a cluster may take."""
    if not on_cluster():
        return spread(work, tasks, label=label)
    outcomes = dict(as_done(work, tasks, label=label))
    return [outcomes[place] for place in range(len(tasks))]


def as_done(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], *, label: str | None = None
) -> Iterator[tuple[int, Outcome]]:
    """Each task's place and outcome as it finishes: on the cluster, or else here, one by one."""
    cluster = _cluster.get()
    outcomes = cluster(work, tasks) if cluster and tasks else enumerate(map(work, tasks))
    for _ in tracked(tasks, label):
        yield next(outcomes)


def thread_count() -> int:
    return _threads.get() or _cores()


def on_cluster() -> bool:
    return _cluster.get() is not None


def hold_blas() -> None:
    """For good, in a worker: tasks on its threads would undo each other's passing limits."""
    import scipy.linalg  # noqa: F401

    _blas(True).limit(limits=1, user_api="blas")


def tracked(
    tasks: Sequence[Task], label: str | None, *, open_ended: bool = False
) -> Generator[Task, None, None]:
    """Yield each task, and report progress under `label` as the caller finishes with it.

    A job that is `open_ended` is expected to stop well before its last task.
    """
    progress = _progress.get()
    if not (progress and label):
        yield from tasks
        return
    try:
        for done, task in enumerate(tasks):
            progress(label, done, None if open_ended else len(tasks))
            yield task
    finally:
        progress(label, len(tasks), len(tasks))


@contextmanager
def ongoing(label: str) -> Iterator[None]:
    """Report a job that cannot tell how far it has come."""
    with closing(tracked([None], label, open_ended=True)) as steps:
        next(steps)
        yield


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _blas(with_scipy: bool) -> ThreadpoolController:
    """The loaded BLAS libraries. Finding them is slow; SciPy brings a second one."""
    import numpy  # noqa: F401

    return ThreadpoolController()
