"""The file format of a saved result: a zip archive of one JSON document and some .npy arrays.

Nothing in it is ever run. An object is its class's name and its fields, and only the classes that
the reader is given are made. Every object in the document has one key, which says what it is.
"""

import dataclasses
import io
import json
import math
import os
import secrets
import zipfile
import zlib
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from cgm._base.checks import InputError

FORMAT = "cgm-result"
VERSION = 1
DOCUMENT = "result.json"
QUICK = 1  # the level of compression. Draws are mostly zeros, which any level finds.
REMEDY = "Give a file that `save` or --out wrote, or run the analysis again."
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError)
NONSENSE = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


class Saved:
    """A result that `cgm.load` can open."""

    def save(self, path: str | PathLike[str]) -> None:
        """Write all of this result to one file, such as "result.cgm", for :func:`cgm.load`.

        The file holds the rows of the data, if the result does. It is written whole or not at all.
        """
        write_whole(path, lambda file: write(self, file))


def write_whole(path: str | PathLike[str], fill: Callable[[IO[bytes]], object]) -> None:
    """Let `fill` write a file, which takes its name only once it is complete."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".cgm-{secrets.token_hex(8)}")
    try:
        with partial.open("xb") as file:
            fill(file)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():  # It may have been private.
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another path.") from None
    finally:
        if partial.exists():
            partial.unlink()


def write(result: object, file: IO[bytes]) -> None:
    """The same result always gives the same bytes."""
    arrays: list[Any] = []
    document = {"format": FORMAT, "version": VERSION, "result": _encoded(result, arrays)}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=QUICK) as archive:
        with archive.open(DOCUMENT, "w") as member:
            member.write(json.dumps(document, allow_nan=False).encode())
        for k, array in enumerate(arrays):
            with archive.open(f"{k}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def to_bytes(result: object) -> bytes:
    """What `save` would write."""
    buffer = io.BytesIO()
    write(result, buffer)
    return buffer.getvalue()


def read(path: str | PathLike[str], classes: Iterable[type]) -> Any:
    """The object in a file, if it is made of these classes. The archive checks every byte."""
    try:
        file = open(path, "rb")  # noqa: SIM115 (A fault here has a message of its own.)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. {REMEDY}") from None
    with file:
        if file.read(2) != b"PK":
            raise InputError(
                f"{path} is not a saved result. {REMEDY} A graph.json opens with "
                "cgm.ColoredGraph.load, and a table with cgm.read."
            )
        try:
            with zipfile.ZipFile(file) as archive:
                document = json.loads(archive.read(DOCUMENT))
                version = document["version"]
                if document["format"] != FORMAT or type(version) is not int or version < 1:
                    raise ValueError
                if version <= VERSION:
                    return _decoded(document["result"], archive, {x.__name__: x for x in classes})
        except (*DAMAGE, *NONSENSE):
            raise InputError(f"{path} is damaged, or is not a saved result. {REMEDY}") from None
    raise InputError(f"{path} has format version {version}, and this is {VERSION}. Upgrade cgm.")


def _encoded(x: Any, arrays: list[Any]) -> Any:
    def each(items: Iterable[Any]) -> list[Any]:
        return [_encoded(item, arrays) for item in items]

    if isinstance(x, np.generic) and x.dtype.kind in "biuf":
        x = x.item()
    if isinstance(x, float) and not math.isfinite(x):
        return {"float": str(x)}
    if x is None or isinstance(x, bool | int | float | str):
        return x
    if x is pd.NA:
        return {"missing": None}
    if isinstance(x, list):
        return each(x)
    if isinstance(x, tuple):
        return {"tuple": each(x)}
    if isinstance(x, dict):
        return {"dict": each(map(list, x.items()))}
    if isinstance(x, pd.DataFrame):
        columns = [[name, str(column.dtype), column.tolist()] for name, column in x.items()]
        return {"table": each([x.index.tolist(), columns])}
    if isinstance(x, np.ndarray) and x.dtype.kind in "biufUMm":
        arrays.append(x)
        return {"array": f"{len(arrays) - 1}.npy"}
    if isinstance(x, np.ndarray):
        return {"labels": each(x)}
    if dataclasses.is_dataclass(x):
        names = [field.name for field in dataclasses.fields(x)]
        return {type(x).__name__: {name: _encoded(getattr(x, name), arrays) for name in names}}
    return str(x)  # A row's label may be anything.


def _decoded(x: Any, archive: zipfile.ZipFile, classes: dict[str, type]) -> Any:
    if isinstance(x, list):
        return [_decoded(item, archive, classes) for item in x]
    if not isinstance(x, dict):
        return x
    ((kind, parts),) = x.items()
    if kind in classes:
        return classes[kind](**{k: _decoded(part, archive, classes) for k, part in parts.items()})
    if kind == "array":
        with archive.open(parts) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # Only at its end is a member's checksum compared.
                raise ValueError
        return array
    return _PLAIN[kind](_decoded(parts, archive, classes))


def _table(parts: list[Any]) -> pd.DataFrame:
    index, columns = parts
    series = {name: pd.Series(values, index, dtype) for name, dtype, values in columns}
    return pd.DataFrame(series, index)


_PLAIN: dict[str, Any] = {
    "float": float,
    "missing": lambda _: pd.NA,
    "tuple": tuple,
    "dict": dict,
    "table": _table,
    "labels": lambda items: np.fromiter(items, object, len(items)),
}
