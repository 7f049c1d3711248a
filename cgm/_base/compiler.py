"""The two decorators that hand functions to numba. Without it they all stay plain Python.

A `kernel` is a loop that Python calls, and `inlined` marks its parts. NUMBA_DISABLE_JIT=1 also
leaves them plain, for a debugger. The results are the same either way.
"""

import gc
import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import wraps
from pathlib import Path
from threading import Event
from types import ModuleType
from typing import Any, TypeVar, cast, get_args, get_origin

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

try:
    import numba
    from numba.core import event
    from numba.extending import register_jitable
except ImportError:
    COMPILED = False
else:
    COMPILED = not numba.config.DISABLE_JIT
try:
    from cgm._base import linking
except ImportError:  # Plain `njit` then gives the same results, but compiles for longer.
    _TUNED = False
else:
    _TUNED = True

_CONSTRUCTORS = frozenset(("empty", "zeros", "ones", "full", "eye", "arange", "copy"))
# No fastmath: plain IEEE arithmetic gives the same draws on every processor.
_ARITHMETIC = {"error_model": "numpy"}
_fingerprints: dict[str, str] = {}  # of the modules that have compiled functions
_uncached = Event()
_announced = Event()


def kernel(function: F) -> F:
    """Compile it at its first call, and keep it on disk. It releases the GIL.

    Other kernels call its one copy, so a few lines in a hot loop are better `inlined`.
    """
    if not COMPILED:
        return _quiet(function)
    # numba names its cache files after the function, and sees edits only in the function's file.
    function.__qualname__ += f"_{_fingerprint(function)}"
    options: dict[str, Any] = {**_ARITHMETIC, "nogil": True}
    if _TUNED:
        options["pipeline_class"] = linking.pipeline(function, False, lambda: True)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        _uncached.set()
        compiled = numba.njit(**options)(function)
    if hasattr(getattr(compiled, "_cache", None), "flush"):
        compiled._cache = _TolerantCache(compiled._cache)
    if _TUNED and "<locals>" not in function.__qualname__:  # Closures would share a name.
        linking.KERNELS[linking.full_name(function)] = compiled
    return cast(F, compiled)


def inlined(function: F) -> F:
    """Compile it as a part of each kernel that calls it. Called from Python, it is plain Python."""
    if not COMPILED:
        return function
    _fingerprint(function)
    if not _TUNED:
        return register_jitable(**_ARITHMETIC)(function)
    # The question is put at compile time, since it may call functions further down its file.
    pipeline = linking.pipeline(function, True, lambda: _owns_arrays(function))
    compiled = numba.njit(pipeline_class=pipeline, **_ARITHMETIC)(function)
    # numba asks an object for its type. That holds the dispatcher weakly, so the function keeps it.
    vars(function).update(_numba_type_=numba.types.Dispatcher(compiled), _compiled=compiled)
    return function


def _quiet(function: F) -> F:
    """Overflow and division by zero pass in silence, as they do in compiled code."""

    @wraps(function)
    def plain(*args: Any, **options: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*args, **options)

    return cast(F, plain)


def _owns_arrays(function: Callable[..., Any]) -> bool:
    """Whether it makes an array, or it or a function that it names may return one.

    If not, it is spared numba's counting of references, which can cost more than a short loop.
    An array made in a way that we do not list is no leak: numba refuses to compile it.
    """
    names = function.__code__.co_names
    known = function.__globals__
    modules = [vars(known[name]) for name in names if isinstance(known.get(name), ModuleType)]
    named = [scope[name] for scope in (known, *modules) for name in names if name in scope]
    plain = [getattr(one, "py_func", one) for one in named if _home(one) in _fingerprints]
    results = [
        f.__annotations__.get("return", Any) for f in (function, *plain) if inspect.isfunction(f)
    ]
    return bool(_CONSTRUCTORS.intersection(names)) or not all(map(_is_numbers, results))


def _is_numbers(annotation: Any) -> bool:
    """Whether a type is a number or None, or a tuple or named tuple of those."""
    if get_origin(annotation) is tuple:
        return all(map(_is_numbers, get_args(annotation)))
    if hasattr(annotation, "_fields"):
        return all(_is_numbers(annotation.__annotations__.get(f, Any)) for f in annotation._fields)
    return annotation in (None, bool, int, float)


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


def _listener(start: Callable[[Any], None], end: Callable[[Any], None] = lambda _: None) -> Any:
    """A listener to numba's events, whose base class exists only where numba does."""
    methods = {"on_start": staticmethod(start), "on_end": staticmethod(end)}
    return type("Listener", (event.Listener,), methods)()


class _Pause:
    """Pauses the garbage collector while we compile, as it would slow that by a seventh."""

    depth = 0  # One function's compilation starts those of the functions that it calls.

    def start(self, started: Any) -> None:
        if self.depth or started.data["dispatcher"].py_func.__module__ in _fingerprints:
            if not self.depth:
                self.collecting = gc.isenabled()
                gc.disable()
            self.depth += 1

    def end(self, _: Any) -> None:
        if self.depth == 1 and self.collecting:
            gc.enable()
        self.depth = max(self.depth - 1, 0)


if COMPILED:
    _pause = _Pause()
    event.register("numba:compile", _listener(_pause.start, _pause.end))


@contextmanager
def announcing(say: Callable[[str], object]) -> Iterator[None]:
    """If the compiler starts inside this block, `say` gets a line. A process gets only one."""

    def start(_: Any) -> None:
        if not _announced.is_set():
            _announced.set()
            say(_announcement())

    with event.install_listener("numba:compile", _listener(start)) if COMPILED else nullcontext():
        yield


def _announcement() -> str:
    start = "Compiling the inner loops, which takes up to two minutes."
    if _uncached.is_set():
        return f"{start} To do it only once, set NUMBA_CACHE_DIR to a folder that you can write."
    return f"{start} They are kept for later runs."


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of its file, the compiler's, and those whose compiled functions it can reach."""
    if function.__module__ not in _fingerprints:
        homes = {_home(value) for value in function.__globals__.values()}
        reached = [_fingerprints[home] for home in sorted(homes & set(_fingerprints))]
        here = Path(__file__)
        files = [Path(inspect.getfile(function)), here, here.with_name("linking.py")]
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
        digest.update("".join(reached).encode())
        _fingerprints[function.__module__] = digest.hexdigest()[:8]
    return _fingerprints[function.__module__]


def _home(value: object) -> str:
    return value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
