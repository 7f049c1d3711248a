"""All the checks, in the order that keeps one fault from getting several notices."""

from collections.abc import Mapping, Sequence
from typing import Any

from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.checks import listing
from cgm.core.model.data import skewed


def notices(
    X: Array,
    names: Sequence[str],
    rows: Sequence[Any] | None = None,
    labels: Mapping[str, IntArray] | None = None,
) -> list[str]:
    """What is wrong with finite data, which are not changed.

    `rows` names the rows as the user knows them. `labels` has the codes of columns of text.
    """
    if heavy := skewed(X, names):
        return [
            f"Heavy skew in {listing(heavy)}, but the model is Gaussian. Consider --transform "
            "log, arcsinh or normal-scores."
        ]
    return []
