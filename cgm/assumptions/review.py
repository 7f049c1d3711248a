"""All the checks, in the order that keeps one fault from getting several notices.

Each check sets aside the rows or columns that it has named, and the next one sees the rest.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import Notice, listing
from cgm._base.rows import COPULA, GAUSSIAN, STUDENT
from cgm.assumptions import dependence, groups, outliers, shapes, totals
from cgm.assumptions.sample import LEAST_ROWS, MOST_NAMED, Fault, Sample

MOST_APART = 3  # notices of outliers in several groups. More would bury the other notices.
MENDED = {STUDENT: ("outliers",), COPULA: ("outliers", "skew", "few levels")}  # by each family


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
    family: str = GAUSSIAN,
) -> list[Fault]:
    """What is wrong with the data, which may have gaps, and are not changed.

    `rows` names the rows as the user knows them. `labels` has the codes of columns of text.
    For transformed values give `raw=False`, and as `told` what `raw_notices` said. For differences
    or what a regression leaves, give `residuals=True` as well.
    For one of several groups, give their number as `among`, and the results to `of_groups`.
    """
    found = _unseen_pairs(X, names)
    # A transformed code would pass for an outlier, and copies for a time series.
    if len(X) >= LEAST_ROWS and not any(one.kind in ("missing code", "repeats") for one in told):
        with np.errstate(all="ignore"):
            found += _of_rows(Sample.of(X, names, rows, among), labels or {}, raw, residuals)
    return _unmended(found, family)


def raw_notices(
    X: Array, names: Sequence[str], rows: Sequence[Any] | None = None, family: str = GAUSSIAN
) -> list[Fault]:
    """What a transform or a regression would hide: missing codes, copies, totals and few levels."""
    if len(X) < LEAST_ROWS:
        return []
    with np.errstate(all="ignore"):
        sample = Sample.of(X, names, rows)
        found, coded = outliers.check_codes(sample)
        sample = sample.without(coded).filled()
        if (complete := sample.complete()).n >= LEAST_ROWS:
            found += dependence.check_repeats(complete)[0] + totals.check_totals(complete)
        if sample.n >= LEAST_ROWS:
            found += shapes.check_levels(sample, np.ones(sample.p, bool))
    return _unmended(found, family)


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


def _unmended(found: list[Fault], family: str) -> list[Fault]:
    return [fault for fault in found if fault.kind not in MENDED.get(family, ())]


def _unseen_pairs(X: Array, names: Sequence[str]) -> list[Fault]:
    """The notice for pairs of columns that no row has together."""
    seen = ~np.isnan(X)
    if seen.all(axis=1).any():
        return []
    apart = [(names[i], names[j]) for i, j in np.argwhere(np.triu(~(seen.T @ seen), 1))]
    finding = f"Never seen together: {listing(map(' and '.join, apart), MOST_NAMED, '; ')}."
    advice = (
        "The data say next to nothing of such a pair's edge, which makes its other edges less sure "
        "and the chains slow. Forbid that edge (--forbid), or leave one of the columns out."
    )
    return [Fault(finding, advice, "unseen pairs", np.ravel(apart))] if apart else []


def _of_rows(
    sample: Sample, labels: Mapping[str, IntArray], raw: bool, residuals: bool
) -> list[Fault]:
    """The codes and the copies come first, as they would pass for other faults."""
    found, coded = outliers.check_codes(sample) if raw else ([], np.empty(0, int))
    sample = sample.without(coded).filled()
    if raw and sample.complete().n >= LEAST_ROWS:
        said, copies = dependence.check_repeats(sample.complete())
        found += said
        sample = sample.without(copies)
    if sample.n < LEAST_ROWS:
        return found
    return found + _of_distinct_rows(sample, labels, raw, residuals)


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
    judged = free & ~scales & ~skewed.any() & ~shapes.tailed(pooled)
    odd, among = outliers.far_rows(rest.complete(), judged)
    found += outliers.check_outliers(sample, cells, odd, among, raw) + shapes.check_skew(
        sample, skewed, raw
    )
    rest = rest.without(odd)
    # In a long tail, two extreme rows that happen to be neighbors would look like a time series.
    even = ~skewed & (np.abs(shapes.skewness(rest.some)) < shapes.HEAVY) & (rest.distinct > 1)
    found += dependence.check_order(rest, free & even, alternating=not (residuals or grouped))
    if raw:
        rest = pooled.without(np.append(far, odd)) if grouped else rest
        if rest.empty is None or rest.complete().n >= LEAST_ROWS:
            found += totals.check_totals(rest.complete())
        found += shapes.check_levels(rest, free)
    return found
