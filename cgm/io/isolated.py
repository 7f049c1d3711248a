"""Run calamine or ReadStat in a process of its own.

On a damaged file a compiled parser may abort, loop, or take all the memory, and Python can catch
none of these. In another process, they are only a task that failed.

That process runs this file as a script. So it imports nothing of cgm, and starts at once. The tasks
are `sheet` and `package`, which yield plain values, in pieces.
"""

import contextlib
import os
import pickle
import re
import sys
from collections.abc import Iterator
from typing import Any

LEAST_SECONDS = 5  # of processor time, for starting and for a small file
BYTES_A_SECOND = 2e6  # far below the parsers' speed, so that a slow machine passes
PATIENCE = 10  # seconds on the clock for each of processor time, as the machine may be busy
# A text that many cells share is sent for each of them, so a small file could give a huge answer.
LARGEST_ANSWER = 800e6  # bytes: twice what the largest table of numbers takes
SMALL_ANSWER = 100e6  # bytes that any file may give
MOST_GROWTH = 20  # bytes more for each that is parsed
_TOO_LARGE = "it is damaged, or needs too much memory"
_TOO_SLOW = "it is damaged, or takes too long"

MEMORY = 1700 << 20  # bytes of address space: with the caller's share, under 2 GB
PIECE_CELLS = 100_000  # of a sheet, sent at a time
PASS_CELLS = 10_000_000  # loaded in one pass of ReadStat, which makes an object of each


class Failure(Exception):
    """The task did not finish. The message says why, in a few words."""


def run(task: str, *arguments: object, size: int) -> Iterator[Any]:
    """The pieces that the task yields. `size`, the bytes that it has to parse, sets its time."""
    # The other process has no need of these, and would take half as long again to start.
    import subprocess
    from pathlib import Path
    from tempfile import TemporaryDirectory

    seconds = LEAST_SECONDS + int(size / BYTES_A_SECOND)
    with TemporaryDirectory() as folder:
        answer = Path(folder, "answer")
        try:
            done = subprocess.run(
                [sys.executable, "-P", __file__],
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
    """Why the process failed, from its exit status and its standard error."""
    if "memory allocation" in complaint or "MemoryError" in complaint:
        return _TOO_LARGE
    if code != 1 or "PanicException" in complaint:
        return "it is damaged, and its parser crashed or did not finish"
    return complaint.strip().rpartition("\n")[2].partition(": ")[2][:200] or "it is damaged"


def sheet(path: str, index: int) -> Iterator[list[tuple[int, list[Any]]]]:
    """The rows that have a filled cell, each with its number, from column A to its last cell."""
    from python_calamine import CalamineWorkbook

    with open(path, "rb") as file:  # Given a path, calamine would trust its suffix.
        found = CalamineWorkbook.from_filelike(file).get_sheet_by_index(index)
    if found.start is None:
        return
    margin = [""] * found.start[1]
    piece = []
    cells = 0
    for number, row in enumerate(found.iter_rows(), 1):
        if row.count("") == len(row):
            continue
        while row and isinstance(row[-1], str) and not row[-1].strip():
            row.pop()
        if int in map(type, row):
            row = [float(cell) if type(cell) is int else cell for cell in row]
        if row:
            piece.append((number, margin + row))
            cells += len(margin) + len(row)
        if cells > PIECE_CELLS:
            yield piece
            piece = []
            cells = 0
    yield piece


def package(path: str, suffix: str, most_cells: int) -> Iterator[dict[str, Any]]:
    """The file's dictionary, and then its columns, some rows at a time, until past `most_cells`."""
    import numpy as np
    import pyreadstat

    def read(path: str, **options: Any) -> Any:
        reader = getattr(pyreadstat, f"read_{suffix}")
        try:
            return reader(path, **options)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if suffix == "por" or not re.search("encoding|codec", str(error)):
                raise
        # Text is often cut within a character, or is not in the encoding that the file names.
        return reader(path, encoding="LATIN1", **options)

    # Its dates would fail on a missing code, and its durations would wrap around at 24 hours.
    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if suffix in ("sav", "sas7bdat"):
        options["user_missing"] = True
    about = read(path, metadataonly=True, **options)[1]
    yield vars(about)
    width = max(about.number_columns, 1)
    if (about.number_rows or 0) * width > most_cells:
        return
    step = PASS_CELLS // width + 1
    for first in range(0, most_cells // width + 1, step):
        found = read(path, row_offset=first, row_limit=step, **options)[0]
        columns = {
            name: found.pop(key) for name, key in zip(about.column_names, list(found), strict=True)
        }
        count = max(map(len, columns.values()), default=0)
        for name, cells in columns.items():
            text = about.readstat_variable_types[name] == "string"
            try:
                columns[name] = np.fromiter(cells, object if text else float, len(cells))
            except (TypeError, ValueError):  # the letters of SAS's missing values
                columns[name] = np.array(cells, object)
        yield columns
        if count < step or first + count == about.number_rows:
            return


def _confine(seconds: int) -> None:
    """Limit the process's memory and time, except on Windows. A lower limit stays."""
    with contextlib.suppress(ImportError):
        import resource

        limits = {resource.RLIMIT_AS: MEMORY, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
        for what, most in limits.items():
            soft, hard = resource.getrlimit(what)
            if soft == resource.RLIM_INFINITY or soft > most:
                with contextlib.suppress(ValueError, OSError):
                    resource.setrlimit(what, (most, hard))


def _main() -> None:
    sys.path[:], task, arguments, seconds, answer = pickle.load(sys.stdin.buffer)
    _confine(seconds)
    pieces = sheet(*arguments) if task == "sheet" else package(*arguments)
    with open(answer, "wb") as file:
        try:
            for piece in pieces:
                pickle.dump(piece, file, pickle.HIGHEST_PROTOCOL)
        except BaseException as error:  # A panic in Rust is no Exception.
            sys.exit(f"\n{type(error).__name__}: {' '.join(str(error).split())}")


if __name__ == "__main__":
    _main()
