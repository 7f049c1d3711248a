"""The options of `read`, checked and put in one form."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypedDict

from cgm._base import checks
from cgm._base.checks import InputError
from cgm._base.rows import FAMILIES, GAUSSIAN
from cgm.io import covariates

TRANSFORMS = ("standardize", "log", "arcsinh", "normal-scores", "difference")
Code = float | str
Missing = Code | Sequence[Code] | Mapping[str, Code | Sequence[Code]]


class Keywords(TypedDict, total=False):
    """The options as a type checker sees them. `by` is apart, as it changes what is returned."""

    columns: Sequence[str] | None
    exclude: Sequence[str] | None
    missing: Missing | None
    transpose: bool
    transform: str | Sequence[str]
    cofactor: float
    drop_incomplete: bool
    family: str
    adjust: Sequence[str] | None
    lags: int
    n: int | None
    raw: bool
    sheet: str | None
    header: bool | None
    names_row: int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    check_units: bool


@dataclass
class Options:
    """The options of `cgm.read`, which describes them. Lists and codes get one form here."""

    columns: Any = None
    exclude: Any = None
    missing: Any = None
    transpose: bool = False
    transform: Any = ()
    cofactor: float = 5.0
    drop_incomplete: bool = False
    family: str = GAUSSIAN
    adjust: Any = None
    lags: int = 0
    by: str | None = None
    n: int | None = None
    raw: bool = False
    sheet: str | None = None
    header: bool | None = None
    names_row: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    check_units: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.transform, str):
            self.transform = self.transform.replace(",", " ").split()
        self.transform = list(self.transform)
        for step in self.transform:
            checks.choice(step, "transform", TRANSFORMS)
        checks.choice(self.family, "family", FAMILIES)
        self.cofactor = checks.above(self.cofactor, "cofactor")
        self.lags = checks.count(self.lags, "lags", 0)
        if self.decimal is not None:
            checks.choice(self.decimal, "decimal mark", (".", ","))
        if self.delimiter is not None:
            self.delimiter = _delimiter(self.delimiter)
        if self.names_row is not None:
            self.names_row = checks.count(self.names_row, "names_row")
        self.columns = None if self.columns is None else _names(self.columns, "columns")
        self.exclude = [] if self.exclude is None else _names(self.exclude, "exclude")
        self.adjust = [] if self.adjust is None else _names(self.adjust, "adjust")
        self.missing = _codes(self.missing)
        if self.by is not None and not isinstance(self.by, str | int):
            raise InputError(f"by is the name of one column; got {self.by!r:.60}.")
        self.by = None if self.by is None else str(self.by)
        if self.raw and self.n is not None:
            raise InputError("--raw marks observations, and --n a matrix. Give one of the two.")
        if self.header is False and self.names_row is not None:
            raise InputError("--no-header and --names-row contradict each other. Give one.")

    @property
    def verbatim(self) -> set[str]:
        """The columns whose cells may be needed as text."""
        return covariates.column_names(self.adjust) | (set() if self.by is None else {self.by})


def _names(given: Any, option: str) -> list[str]:
    try:
        return [given] if isinstance(given, str) else [str(name) for name in given]
    except TypeError:
        raise InputError(f"{option} must be a list of column names; got {given!r}.") from None


def _delimiter(given: Any) -> str:
    mark = {"tab": "\t", r"\t": "\t", "space": " "}.get(str(given), given)
    if not isinstance(mark, str) or len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise InputError(f"Cannot split at {given!r:.40}. Give one character, or tab or space.")
    return mark


def _codes(given: Any) -> list[tuple[str | None, Code]]:
    """Pairs of a column, or None for all, and a code. "age=99" is short for {"age": 99}."""
    if isinstance(given, Mapping):
        return [(str(name), code) for name, some in given.items() for _, code in _codes(some)]
    if isinstance(given, Real):
        return [(None, float(given))]
    if isinstance(given, str):
        name, equals, code = given.rpartition("=")
        try:
            return [(name if equals else None, float(code))]
        except ValueError:
            return [(name, code)] if name and code else [(None, given)]
    if given is None or isinstance(given, Iterable):
        return [pair for one in (() if given is None else given) for pair in _codes(one)]
    raise InputError(f"missing must be a list of codes, such as [-99]; got {given!r:.60}.")
