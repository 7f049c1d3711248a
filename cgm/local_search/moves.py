"""Every move gives a block of like-colored entries another label.

A block is an array of rows (i, j), with i <= j. Labels are those of `ColoredGraph.recolor`: ABSENT
drops the block, a class's number joins it to that class, and `dim` makes it a class of its own.
So the kinds of move differ only in their blocks. Single entries are always tried, and each
function in KINDS yields larger ones.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import inlined, kernel

NOTHING = np.empty((0, 2), np.int64)  # the block with no entries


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


@kernel
def relabel(labels: IntArray, block: IntArray, label: int) -> IntArray:
    """The labels after the move, renumbered as `ColoredGraph` numbers them."""
    p = len(labels)
    moved = labels.copy()
    for e in range(len(block)):
        moved[block[e, 0], block[e, 1]] = label
    number = np.zeros(p * (p + 1) // 2 + 2, np.int64)  # 1 + the new label, or 0 until it has one
    used = 0
    for i in range(p):
        used = _renumber(moved, i, i, number, used)
    for i in range(p):
        for j in range(i + 1, p):
            used = _renumber(moved, i, j, number, used)
    return moved


def renumbered(labels: IntArray) -> IntArray:
    """The same graph, from labels below p (p + 1) / 2 + 2 in the upper triangle."""
    return relabel(labels, NOTHING, 0)


@inlined
def _renumber(labels: IntArray, i: int, j: int, number: IntArray, used: int) -> int:
    """Give entry (i, j) its class's new number. Returns how many numbers are then in use."""
    old = labels[i, j]
    if old != ABSENT:
        if number[old] == 0:
            used += 1
            number[old] = used
        labels[i, j] = number[old] - 1
    labels[j, i] = labels[i, j]
    return used
