"""The data files of SPSS, Stata and SAS, as frames in which every missing value is NaN."""

import mmap
import re
import struct
import warnings
from collections import Counter
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cgm._base.checks import InputError, listing
from cgm.io import isolated
from cgm.io.account import Account
from cgm.io.table import MOST_CELLS

BLOCK_CELLS = 2_000_000  # of a Stata file, read at a time: a missing value takes an object each
MOST_PACKING = 50  # times that a zsav file is taken to have shrunk, for the time that it may take
_NAMES = {"spss": "SPSS", "stata": "Stata", "sas": "SAS"}
_EXPORT = {"spss": "in SPSS, File > Export > CSV Data", "sas": "in SAS, PROC EXPORT"}
# Labels of codes that are no answer. "None" and "no" are answers, and "unknown" may follow others.
_NO_ANSWER = re.compile(
    r"(?i)\b(?:refus\w*|declined?|do(?:n.?t| not|es not|esn.?t) (?:know|apply)|missing|unknown"
    r"|no (?:answer|response|data)|not (?:applicable|answered|asked|available|ascertained|stated)"
    r"|prefer not|inapplicable|non.?response|skipped|can.?t (?:say|choose)"
    r"|keine angabe|wei(?:ß|ss) nicht|verweigert|ne sait pas|no sabe|no contesta)\b"
    r"|^\W*(?:dk|n/?a|dk/\w+|iap)\W*$"
)
# The formats that show a number as a date: its unit in seconds, and the unit that is shown.
_DAY = 86_400
_DATES = {
    "spss": {"[AEJS]?DATE|(MO|Q|WK)YR": (1, "D"), "DATETIME|YMDHMS": (1, "s")},
    "sas": {
        "DATE|WEEKDAT[EX]|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|(IS|[BE])8601DA": (_DAY, "D"),
        "WORDDAT[EX]|JULIAN|MONYY|YYMON|(YYMM|MMYY|YYQ)[CDNPS]?": (_DAY, "D"),
        "DTDATE": (1, "D"),
        "DATETIME|(DATE|MDY|TIME)AMPM|TOD|(IS|[BE])8601(D[NT]|TM)": (1, "s"),
    },
}
_EPOCHS = {"spss": np.datetime64("1582-10-14"), "sas": np.datetime64("1960-01-01")}
_DURATIONS = "[DM]?TIME|HHMM|MMSS|HOUR"  # All are kept in seconds.
_MATRIX_COLUMNS = ({"ROWTYPE_", "VARNAME_"}, {"_TYPE_", "_NAME_"})  # of SPSS, and of SAS


@dataclass
class _Contents:
    frame: pd.DataFrame
    labels: dict[str, dict[Any, str]]  # of each column's codes
    declared: Counter[str] = field(default_factory=Counter)  # missing codes in each column
    weight: str | None = None
    durations: list[str] = field(default_factory=list)


def table(path: Path, kind: str, account: Account) -> pd.DataFrame:
    """The file as a frame. Codes stay numbers, dates stay dates, and durations are seconds.

    `kind` is "spss", "stata" or "sas".
    """
    account.format = _NAMES[kind]
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _stata(path) if kind == "stata" else _by_readstat(path, kind, account)
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            "Cannot read the file: it is damaged, or too large for the memory. Save fewer rows."
        ) from None
    except Exception as error:  # A damaged file can fail anywhere in a parser.
        cause = error if isinstance(error, isolated.Failure) else "it is damaged or cut short"
        raise InputError(
            f"Cannot read the file as {_NAMES[kind]} data ({cause}). Save it again, or as CSV."
        ) from None
    if any(names <= {name.upper() for name in found.frame} for names in _MATRIX_COLUMNS):
        raise InputError(
            f"The file holds a matrix that {_NAMES[kind]} computed, and not observations. Give the "
            "raw data, or export the matrix alone as CSV and give --n."
        )
    _tell(found, account)
    return found.frame


def _tell(found: _Contents, account: Account) -> None:
    """Record what the file declares: missing codes, labels, durations and weights."""
    if declared := {name: count for name, count in found.declared.items() if count}:
        which = listing(f"{name} ({count})" for name, count in declared.items())
        account.assume(
            f"Codes that the file declares missing are empty cells: {which}.",
            kind="empty cells",
            columns=declared,
        )
    numeric = [name for name, dtype in found.frame.dtypes.items() if dtype.kind in "iuf"]
    labeled = [name for name in numeric if found.labels.get(name)]
    if labeled:
        account.assume(f"Codes were read, and not their labels: {listing(labeled)}.", tell=False)
    suspects = [
        (name, code, label)
        for name in labeled
        for code, label in found.labels[name].items()
        if not isinstance(code, str) and _NO_ANSWER.search(label)
        if (found.frame[name] == code).any()
    ]
    if suspects:
        which = listing((f"{code:.15g} in {name} ({label!r})" for name, code, label in suspects), 6)
        codes = ",".join(f"{code:.15g}" for code in sorted({code for _, code, _ in suspects}))
        account.assume(
            f"Codes whose labels say that there is no answer were read as numbers: {which}. The "
            f"file does not declare them missing. --missing={codes} empties them, in every column.",
            kind="missing code",
            columns=[name for name, _, _ in suspects],
        )
    if found.durations:
        account.assume(
            f"Durations were read as seconds: {listing(found.durations)}. If one is a time of day, "
            "leave it out with --exclude.",
            columns=found.durations,
        )
    if found.weight:
        account.assume(
            f"The file weights its rows by {found.weight}, but here every row counts once. "
            f"--exclude {found.weight} keeps the weights out of the graph.",
            columns=[found.weight],
        )


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"The file has at least {rows:,} rows of {columns:,} columns, and the limit is "
            f"{MOST_CELLS:,} cells. Save fewer of either."
        )


def _stata(path: Path) -> _Contents:
    from pandas.io.stata import StataReader

    with StataReader(path, compression=None, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        count = reader._nobs  # pandas has no public name for this, nor for `_lbllist`.
        _check_size(count, len(names))
        step = BLOCK_CELLS // len(names) + 1
        blocks = [reader.read(step) for _ in range(0, count, step)]
        sets = reader.value_labels()
        labels = {name: sets.get(key, {}) for name, key in zip(names, reader._lbllist, strict=True)}
    frame = pd.concat(blocks, ignore_index=True) if blocks else pd.DataFrame(columns=names)
    if len(frame) != count:
        raise isolated.Failure("it is cut short")
    return _Contents(frame, labels, _stata_codes(path, frame, step), _stata_weight(path, names))


def _stata_codes(path: Path, frame: pd.DataFrame, step: int) -> Counter[str]:
    """Count .a to .z in a second pass, as pandas cannot both keep them and convert dates."""
    codes: Counter[str] = Counter()
    names = [name for name in frame if frame[name].dtype.kind in "fM" and frame[name].hasnans]
    if names:
        options = dict.fromkeys(("convert_dates", "convert_categoricals"), False)
        with pd.read_stata(
            path, compression=None, convert_missing=True, chunksize=step, **options
        ) as blocks:
            for block in blocks:
                for name in names:
                    gaps = block[name][frame[name].loc[block.index].isna()]
                    codes[name] += sum(getattr(cell, "string", ".") != "." for cell in gaps)
    return codes


def _stata_weight(path: Path, names: list[str]) -> str | None:
    """The column that weights the rows, if any.

    svyset keeps it as a characteristic, whose name fills 33 bytes, or 129 since Stata 14.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        place = data.find(b"_svy_wvar\0")
        values = [data[place + k : place + k + 129].partition(b"\0")[0] for k in (33, 129)]
    return next((name for name in names if place >= 0 and name.encode() in values), None)


def _by_readstat(path: Path, kind: str, account: Account) -> _Contents:
    """The contents of an SPSS or SAS file."""
    if find_spec("pyreadstat") is None:
        raise InputError(
            f"Reading {_NAMES[kind]} files needs an extra: pip install 'colored-ggm[formats]'. "
            f"Or export a CSV ({_EXPORT[kind]})."
        )
    with path.open("rb") as file:
        start = file.read(6)
    size = path.stat().st_size
    if kind == "spss":
        suffix = "sav" if start.startswith(b"$FL") else "por"
    else:
        suffix = "xport" if start == b"HEADER" else "sas7bdat"
    if suffix == "xport":
        _check_transport(path)
    work = min(size * MOST_PACKING, 8 * MOST_CELLS) if start.startswith(b"$FL3") else 4 * size
    pieces = isolated.run("package", str(path), suffix, MOST_CELLS, size=work)
    about = next(pieces)
    _check_size(about["number_rows"] or 0, about["number_columns"])
    frame = _joined(list(pieces))
    _check_size(*frame.shape)
    if len(frame) < (about["number_rows"] or 0):
        raise isolated.Failure("it is cut short")
    found = _Contents(frame, about["variable_value_labels"])
    for name in frame:
        gaps = _declared_missing(frame[name], about, name)
        found.declared[name] = int(gaps.sum())
        if gaps.any() or frame[name].dtype == object:
            frame[name] = frame[name].mask(gaps | frame[name].isna(), np.nan).infer_objects()
        if frame[name].dtype.kind == "f":
            form = (about["original_variable_types"].get(name) or "").upper().rstrip("0123456789.")
            frame[name] = _dated(frame[name], form, kind)
            found.durations += [name] * bool(re.fullmatch(_DURATIONS, form))
    if suffix == "sav":
        found.weight = _spss_weight(path, list(frame))
    if suffix == "por":
        found.weight = _portable_weight(path, list(frame))
    if suffix in ("por", "xport") and frame.isna().any(axis=None):  # ReadStat does not say which.
        account.assume(
            "Any codes that the file declares missing are among the empty cells.",
            kind="empty cells",
        )
    return found


def _dated(column: pd.Series, form: str, kind: str) -> pd.Series:
    """Dates as dates. The file holds them as numbers, and only their format tells."""
    for pattern, (seconds, shown) in _DATES[kind].items():
        if re.fullmatch(pattern, form):
            times = _EPOCHS[kind] + (seconds * column.to_numpy()).astype("timedelta64[s]")
            return pd.Series(times.astype(f"datetime64[{shown}]").astype(object), column.index)
    return column


def _joined(pieces: list[dict[str, Any]]) -> pd.DataFrame:
    """The pieces as one frame. Each column's are freed as it is made, which halves the memory."""
    names = list(pieces[0])
    columns = {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in names}
    return pd.DataFrame(columns, copy=False)


def _declared_missing(column: pd.Series, about: dict[str, Any], name: str) -> pd.Series:
    """The cells that hold a declared missing code.

    SPSS declares values and ranges. SAS has .A to .Z and ._, which come as letters.
    """
    gaps = pd.Series(False, column.index)
    for limits in about["missing_ranges"].get(name, []):
        if limits["lo"] == limits["hi"]:
            gaps |= column == limits["lo"]
        elif column.dtype.kind == "f":
            gaps |= column.between(limits["lo"], limits["hi"])
    if column.dtype.kind == "O" and about["readstat_variable_types"][name] != "string":
        gaps |= column.map(lambda cell: isinstance(cell, str)).astype(bool)
    return gaps


def _check_transport(path: Path) -> None:
    """Refuse a SAS transport file that is cut short, or holds several data sets.

    It has no count of rows, so ReadStat would take what is there for all (SAS TS-140).
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if len(data) % 80:
            raise isolated.Failure("it is cut short")
        mark = b"HEADER RECORD*******MEMB"
        if data.find(mark) != data.rfind(mark):
            raise InputError("The SAS file holds several data sets. Export the one that you need.")


def _spss_weight(path: Path, names: list[str]) -> str | None:
    """The column that weights the rows of a sav file, if any.

    The header counts to it in records of variables (PSPP's guide, "System File Format").
    """
    with path.open("rb") as file:
        header = file.read(176)
        order = "<" if header[64] else ">"
        (index,) = struct.unpack_from(f"{order}i", header, 76)
        variables = 0
        long_text = False
        for _ in range(index):
            record, width, labeled, missing, short = struct.unpack(f"{order}4i8x8s", file.read(32))
            if record != 2:
                return None
            if labeled:
                file.seek((struct.unpack(f"{order}I", file.read(4))[0] + 3) // 4 * 4, 1)
            file.seek(8 * abs(missing), 1)
            variables += width >= 0  # -1 continues a text
            long_text |= width == 255  # It may go on as further variables, which spoils the count.
    if index <= 0:
        return None
    if not long_text:
        return names[variables - 1]
    start = short.decode(errors="ignore").strip()
    return next((name for name in sorted(names, key=len) if name.upper().startswith(start)), start)


def _portable_weight(path: Path, names: list[str]) -> str | None:
    """The column that weights the rows of a por file, if any.

    It is the record 6, with the name's length in base 30, beside the records 4 and 5.
    """
    with path.open("rb") as file:
        head = re.sub(r"[\r\n]", "", file.read(2000).decode("latin-1"))
    for name in names:
        record = rf"6\w+/{re.escape(name)}"
        if re.search(rf"{record}4\w+/5\w+/7|4\w+/5\w+/{record}7", head):
            return name
    return None
