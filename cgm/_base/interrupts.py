"""Ctrl-C around compiled kernels.

numba runs a little Python while it hands back a kernel's result, and an exception raised there
can crash the interpreter. So we hold KeyboardInterrupt until the library's next line.
"""

import signal
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from cgm._base.checks import HOME

P = ParamSpec("P")
T = TypeVar("T")


def interruptible(function: Callable[P, T]) -> Callable[P, T]:
    """For public functions that call kernels. A handler of the user's own is left alone."""

    @wraps(function)
    def guarded(*args: P.args, **options: P.kwargs) -> T:
        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not usual or threading.current_thread() is not threading.main_thread():
            return function(*args, **options)
        signal.signal(signal.SIGINT, _hold)
        try:
            return function(*args, **options)
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    return guarded


def _hold(_: int, frame: Any) -> None:
    while frame and not frame.f_code.co_filename.startswith(HOME):
        if frame.f_code.co_name == "_compile_for_args":  # numba is compiling: long, and safe
            raise KeyboardInterrupt
        frame = frame.f_back
    if frame is None or frame.f_code.co_filename == __file__:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        raise KeyboardInterrupt
    frame.f_trace = _interrupt
    sys.settrace(lambda *_: None)  # Python turns tracing off again when `_interrupt` raises.


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt
