"""The state of one set, and the steps between states.

A state is an array with a place for each member: ABSENT, or the number of its class. Classes are
numbered from 0, in the order of their first members.
"""

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import relabel
from cgm._base.notation import ABSENT
from cgm.counterparts.sets import Counterparts
from cgm.spaces.prior import FORBIDDEN, REQUIRED


@kernel
def state_of(sets: Counterparts, k: int, labels: IntArray) -> IntArray:
    state = np.empty(sets.bounds[k + 1] - sets.bounds[k], np.int64)
    for a in range(len(state)):
        e = sets.bounds[k] + a
        state[a] = labels[sets.entries[e, 0], sets.entries[e, 1]]
    _renumber(state)
    return state


@kernel
def with_state(sets: Counterparts, k: int, labels: IntArray, state: IntArray) -> IntArray:
    """The graph's labels, with set k put into this state."""
    moved = labels.copy()
    unused = 0
    for i in range(len(labels)):
        for j in range(i, len(labels)):
            unused = max(unused, labels[i, j] + 1)
    # The set's old numbers come first, so that no label exceeds the number of entries.
    numbers = np.empty(len(state), np.int64)
    old = state_of(sets, k, labels)
    entries = sets.entries[sets.bounds[k] : sets.bounds[k + 1]]
    for u in range(len(state)):
        numbers[u] = unused + u - classes(old)
    for a in range(len(state)):
        if old[a] != ABSENT:
            numbers[old[a]] = labels[entries[a, 0], entries[a, 1]]
    for a in range(len(state)):
        moved[entries[a, 0], entries[a, 1]] = ABSENT if state[a] == ABSENT else numbers[state[a]]
    return relabel(moved, entries[:0], ABSENT)


@kernel
def options(state: IntArray, known: IntArray, step: int) -> IntArray:
    """The states that a step offers, as rows. Each of them would be offered the same ones.

    For m members, step a < m gives member a any label. Step m + a switches all that have a's
    label between zero and a class of their own.
    """
    m = len(state)
    a = step % m
    new = classes(state)
    rows = np.empty((new + 2, m), np.int64)
    count = 0
    for label in range(ABSENT, new + 1):
        allowed = step < m or label in (ABSENT, new)
        for b in range(m):
            moves = b == a or (step >= m and state[b] == state[a])
            rows[count, b] = label if moves else state[b]
            if moves:
                allowed &= known[b] != (REQUIRED if label == ABSENT else FORBIDDEN)
            elif step >= m and label == ABSENT:  # Merged with other zeros, it could not return.
                allowed &= state[b] != ABSENT
        _renumber(rows[count])
        count += allowed and place_of(rows[:count], rows[count]) < 0
    return rows[:count]


@inlined
def place_of(rows: IntArray, state: IntArray) -> int:
    """The first row that equals the state, or -1."""
    for k in range(len(rows)):
        if same(rows[k], state):
            return k
    return -1


@inlined
def same(state: IntArray, other: IntArray) -> bool:
    equal = True
    for a in range(len(state)):
        equal &= state[a] == other[a]
    return equal


@inlined
def classes(state: IntArray) -> int:
    """Their number."""
    count = 0
    for label in state:
        count = max(count, label + 1)
    return count


@inlined
def _renumber(state: IntArray) -> None:
    """Number the classes by their first members. Meanwhile class u is written as -2 - u."""
    used = 0
    for a in range(len(state)):
        old = state[a]
        if old > ABSENT:
            for b in range(a, len(state)):
                if state[b] == old:
                    state[b] = -2 - used
            used += 1
    for a in range(len(state)):
        state[a] = -2 - state[a]  # which leaves ABSENT as it is
