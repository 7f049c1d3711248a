"""TODO."""

from typing import NamedTuple

from cgm._base.aliases import Array


class GWishart(NamedTuple):
    """The parameters of equation (1)."""

    delta: float
    D: Array
