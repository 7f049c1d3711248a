"""The account of a file: what it holds, what was left out and why, and what was assumed."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import pandas as pd
from numpy.typing import NDArray

from cgm._base.checks import NoticeKind, listing, notify

Axis = Literal["rows", "columns"]
MOST_LISTED = 200  # rows or columns of one omission that are recorded by name
MOST_SHOWN = 12
# The reasons to leave something out that several steps share.
LABELS = "they label the rows"
SUMMARIES = "they sum up the other rows"


@dataclass(frozen=True)
class Omission:
    """Some rows or columns that were left out for one reason."""

    axis: Axis
    count: int
    which: list[str]  # the first of them: rows by their number, and columns by name
    reason: str
    remedy: str = ""  # how to keep them

    def __str__(self) -> str:
        which = listing((name[:60] for name in self.which), MOST_SHOWN, total=self.count)
        return (
            f"{self.axis.capitalize()} left out, as {self.reason}: {which}. {self.remedy}".strip()
        )

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "remedy"}


@dataclass
class Account:
    """What the steps of a reading have recorded so far."""

    source: str = ""
    format: str = ""
    packed: bool = False
    sha256: str | None = None
    rows: int = 0  # that the file fills
    columns: int = 0
    name_rows: int = 0
    left_out: list[Omission] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    matrix: bool = False
    used_rows: int | None = None  # None until the reading has come that far
    variables: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)  # with the column of the groups
    first_rows: pd.DataFrame | None = None
    ranges: pd.DataFrame | None = None

    def assume(
        self,
        text: str,
        tell: bool = True,
        kind: NoticeKind = "assumed",
        columns: Iterable[object] = (),
    ) -> None:
        """Record a sentence. What is routine is not told, and shows only in `cgm check`."""
        if text not in self.assumed:
            self.assumed.append(text)
            if tell:
                notify(text, kind, columns)

    def leave_out(
        self,
        axis: Axis,
        which: Sequence[object] | NDArray[Any],
        reason: str,
        remedy: str = "",
        tell: bool = True,
    ) -> None:
        """Record rows or columns that are not used. `reason` completes "Rows left out, as ..."."""
        if not len(which):
            return
        omission = Omission(axis, len(which), list(map(str, which[:MOST_LISTED])), reason, remedy)
        self.left_out.append(omission)
        if tell:
            kind: NoticeKind = "summary rows" if reason == SUMMARIES else "left out"
            notify(str(omission), kind, which if axis == "columns" else ())

    def omitted(self, axis: Axis) -> int:
        return sum(one.count for one in self.left_out if one.axis == axis)

    def close(self, used_rows: int) -> None:
        """The rows and columns must add up to the file's, which were counted apart from them."""
        self.used_rows = used_rows
        rows = self.name_rows + used_rows + self.omitted("rows")
        columns = len(self.variables) + len(self.covariates) + self.omitted("columns")
        if (rows, columns) != (self.rows, self.columns):
            raise RuntimeError(
                f"cgm has accounted for {rows} rows and {columns} columns, of {self.rows} and "
                f"{self.columns}. This is a fault in cgm: please report it, with the file."
            )

    def headline(self) -> str:
        form = ", ".join(filter(None, ["gzip" * self.packed, self.format]))
        start = f"{self.source} ({form})" if form else self.source
        if self.used_rows is None:
            return f"Could not read all of {start}."
        what = "a matrix" if self.matrix else counted(self.used_rows, "row")
        omitted = [(self.omitted("rows"), "row"), (self.omitted("columns"), "column")]
        lost = " and ".join(counted(count, noun) for count, noun in omitted if count)
        variables = counted(len(self.variables), "variable")
        return f"Read {start}: {what} of {variables}, with {lost or 'nothing'} left out."

    def to_dict(self) -> dict[str, Any]:
        """Plain values, with None for an empty cell."""
        found = vars(self) | {"left_out": [one.to_dict() for one in self.left_out]}
        if self.first_rows is not None and self.ranges is not None:
            first = self.first_rows.astype(object).where(self.first_rows.notna(), None)
            ranges = self.ranges.astype(object).where(self.ranges.notna(), None)
            found["first_rows"] = first.to_numpy().tolist()
            found["ranges"] = ranges.reset_index().to_dict("records")
        return found


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
