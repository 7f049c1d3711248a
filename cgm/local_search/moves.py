"""Every move gives a block of like-colored entries another label.

A block is an array of rows (i, j), with i <= j. Labels are those of `ColoredGraph.recolor`: ABSENT
drops the block, a class's number joins it to that class, and `dim` makes it a class of its own.
So the kinds of move differ only in their blocks. Single entries are always tried, and each
function in KINDS yields larger ones.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray


class ColorClass(NamedTuple):
    """One class of the current graph, and what each member would do if it alone were freed."""

    entries: IntArray  # rows (i, j)
    values: Array
    variances: Array


def whole_class(color: ColorClass) -> Iterator[IntArray]:
    """To merge the class into another, or to drop it."""
    if len(color.entries) > 1:
        yield color.entries


def halves(color: ColorClass) -> Iterator[IntArray]:
    """To split the class: the two sides of the best cut by value, by weighted least squares."""
    if len(color.entries) > 2:
        order = np.argsort(color.values, kind="stable")
        weight = 1 / color.variances[order]
        centered = color.values[order] - weight @ color.values[order] / weight.sum()
        below = np.cumsum(weight)[:-1]
        above = np.cumsum(weight[::-1])[-2::-1]
        explained = np.cumsum(weight * centered)[:-1] ** 2 * (1 / below + 1 / above)
        for side in np.split(order, [1 + np.argmax(explained)]):
            if len(side) > 1:
                yield color.entries[side]


KINDS: tuple[Callable[[ColorClass], Iterator[IntArray]], ...] = (whole_class, halves)
