"""What calamine and ReadStat do for us, as a script that `isolated.py` runs in its own process.

It imports nothing of cgm, so that it starts at once. Each task yields plain values, in pieces.
"""

import contextlib
import pickle
import re
import sys
from collections.abc import Iterator
from typing import Any

MEMORY = 1700 << 20  # bytes of address space: with the caller's share, under 2 GB
PIECE_CELLS = 100_000  # of a sheet, sent at a time
PASS_CELLS = 10_000_000  # loaded in one pass of ReadStat, which makes an object of each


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
    """Windows has no such limits, and a lower limit that is already set stays."""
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
