"""LAPACK's Cholesky routines, for kernels that are kept on disk.

numba's own binding raises on a matrix that is not positive definite, and has no inverse from a
factor. The upper triangle of our matrices is LAPACK's lower one, as it stores them by columns.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address, overload
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from cgm._base.aliases import Array
from cgm._base.compiler import kernel

# Rows, above which LAPACK is used. It already wins at 40, but its rounding depends on the
# processor, and the paper's problems should give the same draws everywhere.
LARGE = 80
LOWER = ord("L")


@kernel
def potrf(A: Array) -> bool:
    """As `linalg.cholesky`."""
    return _potrf(A) == 0


@kernel
def potri(U: Array) -> None:
    """Overwrite a Cholesky factor with (U'U)^-1."""
    _potri(U)
    for i in range(len(U)):
        for j in range(i):
            U[i, j] = U[j, i]


@contextmanager
def one_thread() -> Iterator[None]:
    """So that the rounding, and with it a search's path, does not depend on the cores."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _bind(name: str, **options: int) -> Callable[[Array], int]:
    """The routine as a function of the matrix, for Python and for kernels. It returns `info`."""
    add_symbol(f"cgm_{name}", get_cython_function_address("scipy.linalg.cython_lapack", name))
    routine = types.ExternalFunction(f"cgm_{name}", types.void(*[types.voidptr] * 5))

    def interpreted(A: Array) -> int:
        return getattr(lapack, name)(A.T, lower=1, **options)[1]

    @overload(interpreted)
    def compiled(A: Any) -> Any:
        def call(A: Any) -> int:
            numbers = np.empty(3, np.int32)  # LAPACK takes them all by address.
            numbers[0] = LOWER * 0x01010101  # in every byte, whichever comes first
            numbers[1] = len(A)
            rows = numbers[1:].ctypes
            routine(numbers.ctypes, rows, A.ctypes, rows, numbers[2:].ctypes)
            return numbers[2]

        return call

    return interpreted


_potrf = _bind("dpotrf", clean=0, overwrite_a=1)
_potri = _bind("dpotri", overwrite_c=1)
