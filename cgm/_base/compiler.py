"""How functions get compiled by numba. With NUMBA_DISABLE_JIT=1 they all stay plain Python.

A `kernel` is a loop that Python calls, and `inlined` marks its parts.
Both lean on private parts of numba. Where a version lacks one, plain `njit` gives the same results.
"""

import functools
import gc
import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from threading import Event
from types import ModuleType
from typing import Any, TypeVar, cast, get_args

import numba
from numba.core import event
from numba.extending import overload

F = TypeVar("F", bound=Callable[..., Any])

_CONSTRUCTORS = frozenset(("empty", "zeros", "ones", "full", "eye", "arange", "copy"))
# No fastmath: plain IEEE arithmetic gives the same draws on every processor.
_ARITHMETIC = {"error_model": "numpy"}
_PRIVATE_OPTIONS = ("_nrt", "forceinline", "no_cfunc_wrapper")
_fingerprints: dict[str, str] = {}  # of the modules that have compiled functions
_uncached = Event()
_announced = Event()


def _has_private_parts() -> bool:
    try:
        options = import_module("numba.core.cpu").CPUTargetOptions
        return all(hasattr(options, name) for name in _PRIVATE_OPTIONS)
    except (ImportError, AttributeError, ValueError):
        return False


_TUNED = _has_private_parts()


def kernel(function: F) -> F:
    """Compiled at its first call, and kept on disk. It releases the GIL."""
    # numba names its cache files after the function, and sees edits only in the function's file.
    function.__qualname__ += f"_{_fingerprint(function)}"
    tuned = {"_nrt": True, "no_cfunc_wrapper": True} if _TUNED else {}
    options = {**_ARITHMETIC, "nogil": True} | tuned
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        _uncached.set()
        return cast(F, numba.njit(**options)(function))
    if hasattr(getattr(compiled, "_cache", None), "flush"):
        compiled._cache = _TolerantCache(compiled._cache)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A part of a kernel, compiled with it. Called from Python, it is plain Python.

    A part that neither makes nor receives an array is spared numba's counting of references.
    That is decided when it is compiled, since it may call functions further down its file.
    """
    _fingerprint(function)
    for counted in (False, True):

        @functools.wraps(function)
        def choose(*_: Any, counted: bool = counted, **__: Any) -> F | None:
            return function if _owns_arrays(function) == counted else None

        tuned = {"_nrt": counted, "forceinline": not counted} if _TUNED else {}
        overload(function, jit_options=_ARITHMETIC | tuned, strict=False)(choose)
    return function


def _owns_arrays(function: Callable[..., Any]) -> bool:
    """Whether it makes an array, or it or a function that it calls returns more than numbers."""
    names = function.__code__.co_names
    known = function.__globals__
    modules = [known[name] for name in names if _home(known.get(name)) in _fingerprints]
    scopes = [known, *(vars(module) for module in modules if isinstance(module, ModuleType))]
    called = [scope[name] for scope in scopes for name in names if name in scope]
    ours = [one for one in called if _home(one) in _fingerprints and inspect.isroutine(_plain(one))]
    results = [_plain(one).__annotations__.get("return") for one in (function, *ours)]
    return bool(_CONSTRUCTORS.intersection(names)) or not all(map(_is_numbers, results))


def _plain(function: Any) -> Any:
    return getattr(function, "py_func", function)


def _is_numbers(annotation: Any) -> bool:
    """Whether a type is a number or None, or a tuple of those."""
    if annotation in (None, bool, int, float):
        return True
    parts = get_args(annotation) or tuple(getattr(annotation, "__annotations__", {}).values())
    return bool(parts) and all(map(_is_numbers, parts))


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


class _Compilation(event.Listener):
    """Pauses the garbage collector, which would slow the compiler by a seventh."""

    depth = 0  # One function's compilation starts those of the functions that it calls.

    def on_start(self, started: event.Event) -> None:
        if self.depth or started.data["dispatcher"].py_func.__module__ in _fingerprints:
            if not self.depth:
                self.collecting = gc.isenabled()
                gc.disable()
            self.depth += 1

    def on_end(self, _: event.Event) -> None:
        if self.depth == 1 and self.collecting:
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
