"""How functions are compiled.

Reordering arithmetic (fast-math) stays off, so a number never depends on the vector width
or on where in a block it falls.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize

from slcoe.core.digests import module_digest

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(caching.FunctionCache):
    """numba's cache, with each entry sealed to its own bytes and to all the code behind it.

    numba looks only at a function's own file, though helpers and constants from others are
    compiled into it. And it lets a fault of the disk end the run, where a compile would do.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._source = Path(inspect.getfile(function))

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            if entry := self._cache_file.load(self._index_key(signature, context.codegen())):
                seal, content = entry
                if seal == self._seal(content):
                    return self._impl.rebuild(context, pickle.loads(content))
        except Exception:
            with suppress(OSError):
                self.flush()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(result):
                self._impl.locator.ensure_cache_path()
                content = serialize.dumps(self._impl.reduce(result))
                key = self._index_key(signature, result.codegen)
                self._cache_file.save(key, (self._seal(content), content))

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(module_digest(self._source).encode() + content).digest()


def compiled(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while it runs."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    # numba tries the package's folder and then the user's cache, and may find neither writable.
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile into each caller, so that the caller's loop can be vectorised."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if anything inside has to be compiled."""
    pending = [announce]

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
