"""From a path, a pipe or an open file to a plain file that can be read more than once."""

import gzip
import hashlib
import io
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from cgm._base.checks import InputError
from cgm.io.account import Account
from cgm.io.signatures import LARGEST

STANDARD_INPUT = "-"
GZIP = b"\x1f\x8b\x08"
CHUNK = 1 << 20  # bytes


@contextmanager
def opened(source: Any, account: Account) -> Iterator[Path]:
    """The contents as a regular file, unpacked. The account gets their name and checksum."""
    try:
        with tempfile.TemporaryDirectory(prefix="cgm-") as folder:
            path = _saved(source, Path(folder, "given"), account)
            with path.open("rb") as file:
                account.packed = file.read(len(GZIP)) == GZIP
            yield _unpacked(path, Path(folder, "unpacked")) if account.packed else path
            with path.open("rb") as file:
                account.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"Cannot open {account.source}: {error.strerror or error}. Check the path."
        ) from None


def _saved(source: Any, copy: Path, account: Account) -> Path:
    if isinstance(source, str) and source == STANDARD_INPUT:
        account.source = "standard input"
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a table, or give a path.")
        return _copy(getattr(sys.stdin, "buffer", sys.stdin), copy)
    if isinstance(source, io.IOBase) and source.readable():
        account.source = "the open file"
        return _copy(source, copy)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path or a DataFrame. For an array, "
            "use cgm.Data.from_samples."
        )
    path = Path(source)
    account.source = str(path)
    if path.is_fifo():  # as in `cgm check <(command)`
        with path.open("rb") as pipe:
            return _copy(pipe, copy)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Give the path of a saved table.")
    return path


def _unpacked(path: Path, copy: Path) -> Path:
    try:
        with gzip.open(path) as file:
            return _copy(file, copy)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"Cannot read the gzip file ({error}). Copy or pack it again.") from None


def _copy(stream: Any, copy: Path) -> Path:
    most = max(LARGEST.values())
    with copy.open("wb") as file:
        while chunk := stream.read(CHUNK):
            file.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
            if file.tell() > most * 1e6:
                raise InputError(
                    f"The input, once unpacked, passes the limit of {most} MB. Give a sample of "
                    "its rows, or its covariance matrix with --n."
                )
    return copy
