"""The account of a file: what it holds, what was left out and why, and what was assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from cgm.core.model.checks import listing, notify

Axis = Literal["rows", "columns"]
MOST_LISTED = 200  # rows or columns of one omission that are recorded by name


@dataclass(frozen=True)
class Omission:
    axis: Axis
    count: int
    which: list[str]  # the first of them: rows by their number, and columns by name
    reason: str

    def __str__(self) -> str:
        rest = f" and {self.count - 12} more" if self.count > 12 else ""
        which = listing(self.which[:12]) + rest
        return f"{self.axis.capitalize()} left out, as {self.reason}: {which}."


@dataclass
class Account:
    format: str = ""
    rows: int = 0  # that the file fills
    columns: int = 0
    name_rows: int = 0
    left_out: list[Omission] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    def assume(self, text: str, tell: bool = True) -> None:
        """Record a sentence. What is routine is not told, and shows only in `cgm check`."""
        if text not in self.assumed:
            self.assumed.append(text)
            if tell:
                notify(text)

    def leave_out(self, axis: Axis, which: Sequence[object], reason: str, remedy: str = "") -> None:
        """`reason` completes "Rows left out, as ...". `remedy` says how to keep them."""
        if len(which):
            omission = Omission(axis, len(which), list(map(str, which[:MOST_LISTED])), reason)
            self.left_out.append(omission)
            notify(f"{omission} {remedy}".strip())
