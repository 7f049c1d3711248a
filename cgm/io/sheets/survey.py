"""What is known of a sheet before it is loaded. Rows and columns count from 0."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from cgm._base.checks import InputError, listing

MOST_NAMED = 6  # cells that a notice names
MOST_RANGES = 1 << 21  # merged or hidden in one sheet: two for each row that it can have
CHUNK = 1 << 22  # bytes of XML searched at a time
Cell = tuple[int, int]


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Tally:
    """How many cells there are of some kind, and which are the first."""

    count: int = 0
    first: list[str] = field(default_factory=list)

    def add(self, cell: str, count: int = 1) -> None:
        self.count += count
        if len(self.first) < MOST_NAMED:
            self.first.append(cell)

    def __str__(self) -> str:
        return listing(self.first, total=self.count)


@dataclass
class Sheet:
    name: str
    hidden: bool = False
    filled: bool = False
    lowest: Cell = (0, 0)  # of the filled cells
    rightmost: Cell = (0, 0)
    errors: Tally = field(default_factory=Tally)
    unsaved: Tally = field(default_factory=Tally)  # formulas without a value
    # Some libraries save 0 or "" with every formula. One other value shows that these are real.
    placeholders: Tally = field(default_factory=Tally)
    computed: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def fill(self, row: int, column: int) -> None:
        self.filled = True
        if row >= self.lowest[0]:
            self.lowest = row, column
        if column >= self.rightmost[1]:
            self.rightmost = row, column

    @property
    def span(self) -> int:
        """The cells from A1 to the last row and column."""
        return (self.lowest[0] + 1) * (self.rightmost[1] + 1)

    def check_ranges(self) -> None:
        if len(self.merges) + len(self.hidden_rows) + len(self.hidden_columns) > MOST_RANGES:
            raise InputError(
                f"The sheet {self.name} passes the limit of {MOST_RANGES:,} merged or hidden "
                "ranges. Save it as CSV."
            )


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def chunks(file: IO[bytes], tag: bytes) -> Iterator[bytes]:
    """The XML in pieces that end just before a `tag`, or else before any tag."""
    rest = b""
    while block := file.read(CHUNK):
        text = rest + block
        cuts = (text.rfind(mark, len(rest)) for mark in (tag, b"<"))
        cut = next((k for k in cuts if k >= 0), len(text))
        yield text[:cut]
        rest = text[cut:]
    yield rest
