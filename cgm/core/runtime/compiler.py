"""How functions get compiled by numba. With NUMBA_DISABLE_JIT=1 they all stay plain Python.

The loops that do the work are `kernel`s. The other four decorators exist to shorten the wait for
the compiler, which optimizes a fresh copy of everything that a compiled function calls.
They lean on private parts of numba. Where a version lacks one, plain `njit` gives the same results.
"""

import functools
import gc
import hashlib
import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from threading import Event
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

PATIENCE = 2.0  # seconds that a driver runs as Python: about what it takes to compile one
# No fastmath: plain IEEE arithmetic gives the same draws on every processor.
_ARITHMETIC = {"error_model": "numpy"}
_PRIVATE_OPTIONS = ("_nrt", "forceinline", "no_cfunc_wrapper")
_fingerprints: dict[str, str] = {}  # of the modules that have compiled functions
_uncached = Event()
_announced = Event()
_eager = Event()


def _has_private_parts() -> bool:
    try:
        options = import_module("numba.core.cpu").CPUTargetOptions
        numba.typeof(SimpleNamespace(_numba_type_=numba.int64))
        return all(hasattr(options, name) for name in _PRIVATE_OPTIONS)
    except (ImportError, AttributeError, ValueError):
        return False


_TUNED = _has_private_parts()


def kernel(function: F) -> F:
    """Compiled at its first call, and kept on disk. It releases the GIL."""
    # numba names its cache files after the function, and sees edits only in the function's file.
    function.__qualname__ += f"_{_fingerprint(function)}"
    options = {**_ARITHMETIC, "nogil": True} | ({"no_cfunc_wrapper": True} if _TUNED else {})
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        _uncached.set()
        return cast(F, numba.njit(**options)(function))
    if hasattr(getattr(compiled, "_cache", None), "flush"):
        compiled._cache = _TolerantCache(compiled._cache)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A part of a kernel that makes no array, and so need not count references to any."""
    _fingerprint(function)
    options = {"_nrt": False, "forceinline": True} if _TUNED else {}
    return cast(F, register_jitable(**_ARITHMETIC, **options)(function))


def part(function: F) -> F:
    """Compiled once for its kernels, with no wrapper. Called from Python, it is plain Python."""
    _fingerprint(function)
    return cast(F, register_jitable(**_ARITHMETIC)(function))


def glue(function: F) -> F:
    """Pasted into the kernel that calls it. Called from Python, it is plain Python."""
    if _TUNED:  # numba's marks
        vars(function).update(targetoptions={"inline": "always"}, py_func=function)
    return part(function)


def driver(function: F) -> F:
    """A kernel whose time goes into other kernels. For a small problem it is never compiled."""
    compiled = kernel(function)
    return cast(F, _Driver(function, compiled)) if _TUNED and compiled is not function else compiled


def interpreted(function: F) -> F:
    """A kernel as plain Python, for a problem so small that compiling could never pay."""
    return cast(F, np.errstate(all="ignore")(getattr(function, "py_func", function)))


def compile_at_once() -> None:
    """No driver runs as Python from now on. It is for timings, and for filling the cache."""
    _eager.set()


class _TolerantCache:
    """numba's cache of one kernel. A damaged file or a full disk costs only a compilation."""

    def __init__(self, cache: Any) -> None:
        self.cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self.cache, name)

    def load_overload(self, *key: Any) -> Any:
        try:
            return self.cache.load_overload(*key)
        except Exception:  # Damaged pickles raise errors of any kind.
            with suppress(OSError):
                self.cache.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):  # It reads the index, which may be damaged and read-only.
            self.cache.save_overload(*entry)


class _Driver:
    """Python until that has cost PATIENCE, and compiled from then on. The results are the same."""

    def __init__(self, function: Callable[..., Any], compiled: Any) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.compiled = compiled
        self._numba_type_ = numba.typeof(compiled)  # so that a kernel calls the compiled one
        folder = getattr(getattr(compiled, "stats", None), "cache_path", None)
        on_disk = folder and any(Path(folder).glob(f"*.{function.__qualname__}-*.nbi"))
        self.left = 0.0 if on_disk else PATIENCE

    def __call__(self, *args: Any) -> Any:
        if self.left <= 0 or _eager.is_set():
            return self.compiled(*args)
        began = time.perf_counter() - _Compilation.seconds
        with np.errstate(all="ignore"):  # as in compiled code
            result = self.function(*args)
        self.left -= time.perf_counter() - _Compilation.seconds - began
        return result


class _Compilation(event.Listener):
    """Times the compiler, and pauses the garbage collector, which would slow it by a seventh."""

    seconds = 0.0
    depth = 0  # One function's compilation starts those of the functions that it calls.

    def on_start(self, started: event.Event) -> None:
        if self.depth or started.data["dispatcher"].py_func.__module__ in _fingerprints:
            if not self.depth:
                self.began = time.perf_counter()
                self.collecting = gc.isenabled()
                gc.disable()
            self.depth += 1

    def on_end(self, _: event.Event) -> None:
        if self.depth == 1:
            _Compilation.seconds += time.perf_counter() - self.began
            if self.collecting:
                gc.enable()
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _Compilation())


@contextmanager
def announcing(say: Callable[[str], object]) -> Iterator[None]:
    """If the compiler starts inside this block, `say` gets a line. A process gets only one."""

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if not _announced.is_set():
                _announced.set()
                say(_announcement())

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _announcement() -> str:
    start = "Compiling the inner loops, which takes up to two minutes."
    if _uncached.is_set():
        return f"{start} To do it only once, set NUMBA_CACHE_DIR to a folder that you can write."
    return f"{start} They are kept for later runs."


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's file, and of the files whose compiled functions it can reach."""
    if function.__module__ not in _fingerprints:
        homes = {_home(value) for value in function.__globals__.values()}
        reached = [_fingerprints[home] for home in sorted(homes & set(_fingerprints))]
        digest = hashlib.sha256(Path(inspect.getfile(function)).read_bytes())
        digest.update("".join(reached).encode())
        _fingerprints[function.__module__] = digest.hexdigest()[:8]
    return _fingerprints[function.__module__]


def _home(value: object) -> str:
    return value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
