"""Run a task of `native.py` in a process of its own.

On a damaged file a compiled parser may abort, loop, or take all the memory, and Python can catch
none of these. In another process, they are only a task that failed.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cgm.io import native

LEAST_SECONDS = 5  # of processor time, for starting and for a small file
BYTES_A_SECOND = 2e6  # far below the parsers' speed, so that a slow machine passes
PATIENCE = 10  # seconds on the clock for each of processor time, as the machine may be busy
# A text that many cells share is sent for each of them, so a small file could give a huge answer.
LARGEST_ANSWER = 800e6  # bytes: twice what the largest table of numbers takes
SMALL_ANSWER = 100e6  # bytes that any file may give
MOST_GROWTH = 20  # bytes more for each that is parsed
_TOO_LARGE = "it is damaged, or needs too much memory"
_TOO_SLOW = "it is damaged, or takes too long"


class Failure(Exception):
    """The task did not finish. The message says why, in a few words."""


def run(task: str, *arguments: object, size: int) -> Iterator[Any]:
    """The pieces that the task yields. `size`, the bytes that it has to parse, sets its time."""
    seconds = LEAST_SECONDS + int(size / BYTES_A_SECOND)
    with TemporaryDirectory() as folder:
        answer = Path(folder, "answer")
        try:
            done = subprocess.run(
                [sys.executable, "-P", native.__file__],
                input=pickle.dumps((sys.path, task, arguments, seconds, str(answer))),
                capture_output=True,
                timeout=PATIENCE * seconds,
                # Each thread of BLAS would reserve memory, and so would a backtrace.
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"},
            )
        except subprocess.TimeoutExpired:
            raise Failure(_TOO_SLOW) from None
        except OSError as error:
            raise Failure(f"its parser could not be started: {error.strerror}") from None
        if done.returncode:
            raise Failure(_cause(done.returncode, done.stderr.decode(errors="replace")))
        if answer.stat().st_size > min(LARGEST_ANSWER, SMALL_ANSWER + MOST_GROWTH * size):
            raise Failure(_TOO_LARGE)
        with answer.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)  # written by our script, and not taken from the user's file


def _cause(code: int, complaint: str) -> str:
    if "memory allocation" in complaint or "MemoryError" in complaint:
        return _TOO_LARGE
    if code != 1 or "PanicException" in complaint:
        return "it is damaged, and its parser crashed or did not finish"
    return complaint.strip().rpartition("\n")[2].partition(": ")[2][:200] or "it is damaged"
