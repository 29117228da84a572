"""How functions are compiled.

Reordering arithmetic (fast-math) stays off, so a number never depends on the vector width
or on where in a block it falls. Compiled code allocates nothing, and is handed its arrays: without
numba's runtime it compiles in far less time, and loads from the cache without the compiler.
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
from numba.extending import register_jitable

from slcoe.core.arrays import Floats
from slcoe.core.digests import module_digest

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _Cache(caching.FunctionCache):
    """numba's cache, with each entry sealed to its own bytes and to all the code behind it.

    numba looks only at a function's own file, though helpers and constants from others are
    compiled into it. And it lets a fault of the disk end the run, where a compile would do.
    """

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._source, self._allocates = Path(inspect.getfile(function)), allocates

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._allocates:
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
    return _cached(function, allocates=False)


def allocating(function: Function) -> Function:
    """The same, for code that makes arrays or lists of its own."""
    return _cached(function, allocates=True)


def _cached(function: Function, *, allocates: bool) -> Function:
    dispatcher = numba.njit(nogil=True, **_OPTIONS | {"_nrt": allocates})(function)
    # numba tries the package's folder and then the user's cache, and may find neither writable.
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function, allocates)
    return cast(Function, dispatcher)


def internal(function: Function) -> Function:
    """For compiled functions to call. Python would run it uncompiled."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """The same, for a step so short and so frequent that passing its arguments would show."""
    return cast(Function, register_jitable(**_OPTIONS, forceinline=True)(function))


@internal
def add_scaled(total: Floats, scale: float, values: Floats, count: int) -> None:
    """To the first `count` of `total`, in place: compiled code cannot make a temporary array."""
    for at in range(count):
        total[at] += scale * values[at]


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
