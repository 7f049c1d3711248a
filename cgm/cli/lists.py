"""Lists as they are typed in an option: of names, of twins, and of edges."""

import csv
from collections.abc import Iterable

from cgm._base import notation
from cgm._base.checks import InputError

_QUOTES = "with double quotes around names that hold , ; = or :"


def names(texts: Iterable[str]) -> list[str]:
    """From a,b,"c, d"."""
    try:
        return [name.strip() for row in csv.reader(texts, skipinitialspace=True) for name in row]
    except csv.Error:
        raise InputError("Cannot read a list of names. Write it on one line, as a,b,c.") from None


def twins(texts: Iterable[str]) -> list[list[str]]:
    """From l1=l2,b1=b2."""
    found = []
    for text in texts:
        pairs, others = _classes(text)
        if others or not pairs or any(len(pair) != 2 for pair in pairs):
            raise InputError(f"Cannot read the twins {text!r}. Write pairs as a=b,c=d, {_QUOTES}")
        found += pairs
    return found


def edges(texts: Iterable[str]) -> list[list[str]]:
    """From a:b,c:d."""
    found = []
    for text in texts:
        others, classes = _classes(text)
        if others or not classes or any(len(members) != 1 for members in classes):
            raise InputError(f"Cannot read the edges {text!r}. Write them as a:b,c:d, {_QUOTES}")
        found += [members[0] for members in classes]
    return found


def _classes(text: str) -> tuple[list[list[str]], list[list[list[str]]]]:
    """The classes of vertices and of edges that the text spells out. None, if it is no graph."""
    try:
        return notation.parse(text, names=())[:2]
    except InputError:
        return [], []
