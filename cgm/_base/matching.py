"""What the names of columns decide: which variable is which, and which column is an ID."""

import re
from collections.abc import Iterable, Sequence

from cgm._base.checks import InputError, listing, names_or_default, unique_names

Names = tuple[str, ...]
LONGEST_WORD = 40  # characters of a word that is looked up
_ID = re.compile(r"(?i:(?:.*[\W_])?id(?:[\W_].*)?|(?:subj\w*|p|user|case|row)id)|.*[a-z]I[Dd]")
_INDEX = re.compile(r"(?i)unnamed:\s0(?:\.\d+)?|level_0|\.\.\.1|#")  # as pandas and R call one
_UNIT_OF_STUDY = re.compile(
    r"(?i)(?:subj(?:ect)?|participant|patient|person|respondent|case|sample|record|row|obs|index|x"
    r"|no|nr|code|serial)[\W_]?(?:no|nr|num|number|code)?\.?"
)


def is_id(name: str) -> bool:
    """Whether a column of this name may identify the rows, as "patient" may and "lipid" not."""
    return is_surely_id(name) or bool(_UNIT_OF_STUDY.fullmatch(name[:LONGEST_WORD]))


def is_surely_id(name: str) -> bool:
    """Whether the name is that of an ID or of an index, and of no measurement."""
    return len(name) < LONGEST_WORD and bool(_ID.fullmatch(name) or _INDEX.fullmatch(name))


def is_numbering(names: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2, ..., which pandas gives where there are no names."""
    return all(name == str(k) for k, name in enumerate(names))


def difference(names: Names | None, others: Names | None, what: str, other: str) -> str:
    """A sentence on the names that only one of two things has. It is empty if one has none."""
    if names is None or others is None:
        return ""
    sides = ((what, names, set(others)), (other, others, set(names)))
    alone = [(side, [x for x in own if x not in rest]) for side, own, rest in sides]
    text = ", and ".join(f"only {side} names {listing(own)}" for side, own in alone if own)
    return f"{text[:1].upper()}{text[1:]}."


def order(names: Names | None, wanted: Names | None, what: str, other: str) -> list[int] | None:
    """Where each of `wanted` stands in `names`, of the same length. None means by position."""
    if names is None or names == wanted:
        return None
    default = names_or_default(None, len(names))
    target = wanted or default  # Unnamed variables are shown as X1, X2, ..., so users type those.
    if set(names) == set(target):
        return [names.index(name) for name in target]
    if wanted is None or is_numbering(names) or is_numbering(wanted):
        return None
    if default in (names, wanted) and set(names).isdisjoint(wanted):
        return None
    raise InputError(
        f"The names differ. {difference(names, wanted, what, other)} Use the same names in both, "
        "or leave them off one to match by position."
    )


def renamed(
    own: Names | None, names: Iterable[object] | None, p: int
) -> tuple[Names | None, list[int] | None]:
    """The names of a table's p columns, given `names=`, and their new order if it changes.

    New names rename the columns. The table's own names put them in that order.
    """
    if names is None:
        return unique_names(own, p), None
    given = unique_names(names, p)
    if given is None or own is None or own == given or is_numbering(own):
        return given, None
    if set(own) == set(given):
        return given, [own.index(name) for name in given]
    if moved := displaced(own, given):
        raise InputError(
            f"`names` would give {listing(moved)} to another column than the one that has that "
            f"name. {difference(own, given, 'the table', '`names`')} Rename the table's columns "
            "yourself, and leave out `names`."
        )
    return given, None


def displaced(names: Names, others: Names) -> list[str]:
    """The names that both have, but in different places."""
    return [new for old, new in zip(names, others, strict=True) if new != old and new in names]
