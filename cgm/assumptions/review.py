"""All the checks, in the order that keeps one fault from getting several notices.

Each check sets aside the rows or columns that it has named, and the next one sees the rest.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import Notice, listing
from cgm.assumptions import dependence, groups, outliers, shapes, totals
from cgm.assumptions.sample import LEAST_ROWS, Fault, Sample

MOST_APART = 3  # notices of outliers in several groups. More would bury the other notices.


def notices(
    X: Array,
    names: Sequence[str],
    rows: Sequence[Any] | None = None,
    labels: Mapping[str, IntArray] | None = None,
    *,
    raw: bool = True,
    residuals: bool = False,
    told: Sequence[Notice] = (),
    among: int = 1,
) -> list[Fault]:
    """What is wrong with finite data, which are not changed.

    `rows` names the rows as the user knows them. `labels` has the codes of columns of text.
    For transformed values give `raw=False`, and as `told` what `raw_notices` said. For differences
    or what a regression leaves, give `residuals=True` as well.
    For one of several groups, give their number as `among`, and the results to `of_groups`.
    """
    if len(X) < LEAST_ROWS or any(one.kind in ("missing code", "repeats") for one in told):
        return []  # A transformed code would pass for an outlier, and copies for a time series.
    with np.errstate(all="ignore"):
        sample = Sample.of(X, names, rows, among)
        found, coded = outliers.check_codes(sample) if raw else ([], np.empty(0, int))
        sample = sample.without(coded)
        if sample.n < LEAST_ROWS:
            return found
        said, copies = dependence.check_repeats(sample) if raw else ([], np.empty(0, int))
        sample = sample.without(copies)
        if sample.n < LEAST_ROWS:
            return found + said
        return found + said + _of_distinct_rows(sample, labels or {}, raw, residuals)


def raw_notices(X: Array, names: Sequence[str], rows: Sequence[Any] | None = None) -> list[Fault]:
    """What a transform or a regression would hide: missing codes, copies, totals and few levels.

    X may hold NaN.
    """
    if len(X) < LEAST_ROWS:
        return []
    with np.errstate(all="ignore"):
        sample = Sample.of(X, names, rows)
        found, coded = outliers.check_codes(sample)
        complete = np.concatenate([np.isfinite(Z).all(axis=0) for _, Z in sample.chunks()])
        sample = sample.without(coded).without(np.flatnonzero(~complete))
        if sample.n < LEAST_ROWS:
            return found
        found += dependence.check_repeats(sample)[0]
        return (
            found
            + totals.check_totals(sample)
            + shapes.check_levels(sample, np.ones(sample.p, bool))
        )


def of_groups(found: Mapping[str, Sequence[Fault]]) -> list[Notice]:
    """Each group's notices under its name. A fault that several share is told once."""
    alike: dict[tuple[str, str | int], dict[str, Fault]] = {}
    with_outliers = 0
    for group, faults in found.items():
        for fault in faults:
            apart = fault.kind == "outliers"  # Each needs its own correction.
            with_outliers += apart
            key = fault.kind, min(with_outliers, MOST_APART) if apart else fault.advice
            alike.setdefault(key, {})[group] = fault
    told = []
    for shared in alike.values():
        first, *others = shared
        also = f" (and likewise {listing(map(repr, others))})" if others else ""
        text = f"Group {first!r}{also}: {shared[first]}"
        columns = [name for fault in shared.values() for name in fault.columns]
        told.append(Notice(text, kind=shared[first].kind, columns=columns))
    return told


def _of_distinct_rows(
    pooled: Sample, labels: Mapping[str, IntArray], raw: bool, residuals: bool
) -> list[Fault]:
    """The checks that follow once the rows with codes and the copies are set aside."""
    found, sample, free = groups.check_mixture(pooled, labels)
    grouped = bool(found)
    scales = shapes.scales(sample)
    cells = shapes.beyond_tails(pooled, outliers.far_cells(sample, free & ~scales), shapes.REACH)
    skewed = shapes.skewed(sample, free & ~scales, cells)
    cells = {j: positions for j, positions in cells.items() if not skewed[j]}
    if skewed.any():
        cells = shapes.beyond_tails(pooled, cells, shapes.FARTHER)
    far = np.concatenate([np.empty(0, int), *cells.values()])
    rest = sample.without(far)
    if rest.n < LEAST_ROWS:
        return found + outliers.check_outliers(sample, cells, far[:0], far[:0], raw)
    # Beside a long tail, a column that only leans would give outliers that are none.
    odd, among = outliers.far_rows(rest, free & ~scales & ~skewed.any() & ~shapes.tailed(pooled))
    found += outliers.check_outliers(sample, cells, odd, among, raw) + shapes.check_skew(
        sample, skewed, raw
    )
    rest = rest.without(odd)
    # In a long tail, two extreme rows that happen to be neighbors would look like a time series.
    even = ~skewed & (np.abs(shapes.skewness(rest.some)) < shapes.HEAVY) & (rest.distinct > 1)
    found += dependence.check_order(rest, free & even, alternating=not (residuals or grouped))
    if raw:
        rest = pooled.without(np.append(far, odd)) if grouped else rest
        found += totals.check_totals(rest) + shapes.check_levels(rest, free)
    return found
