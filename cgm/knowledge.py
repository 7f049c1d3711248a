"""What the user told a `Prior` about particular variables, checked against the data."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cgm.core.model.aliases import IntArray
from cgm.core.model.checks import InputError, listing
from cgm.core.model.prior import Pairs, Prior

REQUIRED = 1
FORBIDDEN = -1


def twin_pairs(prior: Prior, variables: Sequence[str]) -> IntArray:
    """The positions of the twins, as rows (left, right), in the order that they were given."""
    pairs = _positions(prior.twins, variables, "twins")
    named = Counter(variables[v] for v in pairs.ravel().tolist())
    if repeated := [name for name, times in named.items() if times > 1]:
        raise InputError(f"Repeated in twins: {listing(repeated)}. Give each at most one twin.")
    return pairs


def known_edges(prior: Prior, variables: Sequence[str]) -> IntArray:
    """A symmetric matrix of REQUIRED, FORBIDDEN, and 0 where the data are to decide."""
    known = np.zeros((len(variables), len(variables)), np.int64)
    for i, j in _positions(prior.required, variables, "required"):
        known[i, j] = known[j, i] = REQUIRED
    for i, j in _positions(prior.forbidden, variables, "forbidden"):
        if known[i, j] == REQUIRED:
            raise InputError(
                f"The edge {variables[i]}:{variables[j]} is both required and forbidden. "
                "Take it off one of the lists."
            )
        known[i, j] = known[j, i] = FORBIDDEN
    return known


def pairs_that_are(kind: int, known: IntArray) -> list[tuple[int, int]]:
    """The REQUIRED or the FORBIDDEN edges."""
    return [(i, j) for i, j in np.argwhere(np.triu(known == kind)).tolist()]


def _positions(pairs: Pairs, variables: Sequence[str], option: str) -> IntArray:
    def position(v: int | str) -> int:
        if isinstance(v, str) and v in variables:
            return variables.index(v)
        if not isinstance(v, str) and str(v) in variables and variables.index(str(v)) != v:
            raise InputError(
                f"In {option}, {v} could be a position or the name of another column. "
                f'Give the names, in quotes: "{v}".'
            )
        if not isinstance(v, str | bool) and 0 <= v < len(variables):
            return int(v)
        positions = "" if isinstance(v, str) else f"the positions 0 to {len(variables) - 1}, or "
        raise InputError(
            f"Unknown variable {v!r} in {option}. Use {positions}the names "
            f"{listing(variables, 40)}."
        )

    rows = [[position(v) for v in pair] for pair in pairs]
    if loops := [variables[i] for i, j in rows if i == j]:
        raise InputError(f"{option} pairs {loops[0]} with itself. Name two different variables.")
    return np.array(rows, np.int64).reshape(-1, 2)
