"""Work on a dask.distributed cluster. The runner hands it to `parallel`."""

import hashlib
import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from slcoe.core.digests import package_digest
from slcoe.core.errors import InputError, SolverError
from slcoe.core.parallel import Cluster, hold_blas, using
from slcoe.core.version import __version__

_CONNECT_SECONDS, _WORKER_SECONDS = 4, 30
_KEPT_WORKS = 2

# On a worker: the latest works, so that each is unpacked once.
_works: dict[str, Callable[[Any], Any]] = {}
_unpacking = threading.Lock()


def _as_done(
    client: Any, work: Callable[[Any], Any], tasks: Sequence[Any]
) -> Iterator[tuple[int, Any]]:
    """Each task's place and outcome, as they finish. A lost worker's tasks are done again."""
    from distributed import KilledWorker, as_completed

    packed = pickle.dumps(work)
    name, futures = hashlib.sha256(packed).hexdigest(), {}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task's result, and not scattered, the scheduler can replace it when lost.
            shared = client.submit(_as_is, _Packed(packed), pure=False)
            each = [_Packed(pickle.dumps(task)) for task in tasks]
            sent = client.map(_do, each, name=name, release=_release(), work=shared, pure=False)
        futures = {future: place for place, future in enumerate(sent)}
        for future in as_completed(sent, loop=client.loop):
            yield futures[future], pickle.loads(future.result())
    except KilledWorker:
        raise SolverError("Several workers died on the same task. Give them more memory.") from None
    except ImportError:
        raise _other_release("missing or older", _release()) from None
    except (OSError, CancelledError) as error:
        raise InputError(
            f"The scheduler was lost ({error}). Start it again, and repeat the run."
        ) from None
    finally:
        for future in futures:
            future.release()


@contextmanager
def connected(scheduler: Any) -> Iterator[Cluster]:
    """From an address, or from a `Client`, which is left open."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs dask. In the slcoe checkout, run pip install ".[cluster]".'
        ) from None
    if isinstance(scheduler, distributed.Client):
        yield _checked(scheduler)
        return
    if not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(
            f"scheduler is {scheduler!r}. Give an address such as tcp://host:8786, or a Client."
        )
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs what it raises
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No dask scheduler answers at {scheduler}. Check the address, as in tcp://host:8786, "
            "or leave it out to work on this machine."
        ) from None
    try:
        yield _checked(client)
    finally:
        client.close()


def _checked(client: Any) -> Cluster:
    if client.status != "running":
        raise InputError("The Client is closed. Open another, or leave scheduler out.")
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The scheduler has had no worker for {_WORKER_SECONDS} s. Start one with dask worker "
            "ADDRESS."
        ) from None
    try:
        client.run(_require, _release())
    except (ImportError, AttributeError):
        raise _other_release("missing or older", _release()) from None
    return partial(_as_done, client)


class _Packed:
    """Bytes that dask neither searches for keys nor turns into read-only arrays."""

    def __init__(self, content: bytes) -> None:
        self.content = content


def _release() -> str:
    return f"{__version__} ({package_digest()[:8]})"


def _require(release: str) -> None:
    """On a worker, before each task too, since it may have joined after the start."""
    if _release() != release:
        raise _other_release(_release(), release)


def _other_release(theirs: str, ours: str) -> InputError:
    return InputError(
        f"A worker's slcoe is {theirs}, and this one is {ours}. Install the same on all."
    )


def _as_is(packed: _Packed) -> _Packed:
    return packed


def _do(task: _Packed, name: str, release: str, work: _Packed) -> bytes:
    _require(release)
    with _unpacking:
        if name not in _works:
            hold_blas()
            _works[name] = pickle.loads(work.content)
            for old in list(_works)[:-_KEPT_WORKS]:
                del _works[old]
        unpacked = _works[name]
    with using(threads=1):
        return pickle.dumps(unpacked(pickle.loads(task.content)))
