"""Tables of the kinds that researchers bring. They are not Gaussian, but nothing in them is wrong.

Each row is another person, drawn independently. No value is a slip, and none is a missing code.
"""

from collections.abc import Callable
from io import StringIO

import numpy as np
import pandas as pd
from scipy.special import expit

import cgm
from support import Array
from support.designs import Rng
from support.faults import Table


def traits(n: int, p: int, rng: Rng) -> Array:
    """Standard Gaussians: up to three related factors and some noise, as behind a questionnaire."""
    factors = rng.standard_normal((n, 3)) + rng.standard_normal((n, 1))
    own = factors[:, rng.integers(rng.integers(1, 4), size=p)] / np.sqrt(2)
    share = np.clip(rng.uniform(0.2, 0.7) + rng.uniform(-0.1, 0.1, p), 0, 1)
    return np.sqrt(share) * own + np.sqrt(1 - share) * rng.standard_normal((n, p))


def symptoms(n: int, p: int, rng: Rng) -> Array:
    """Items from 0 to 3, on which 40% to 90% of the answers are 0."""
    floor = rng.uniform(0, 1) + rng.uniform(-0.3, 0.3, p)
    return np.digitize(traits(n, p, rng) - floor, (0, 0.8, 1.3)).astype(float)


def yes_or_no(n: int, p: int, rng: Rng) -> Array:
    """From 5% to 70% say yes."""
    return (traits(n, p, rng) > rng.uniform(-0.5, 1.6, p)).astype(float)


def agreement(n: int, p: int, rng: Rng) -> Array:
    """Five or seven points, with a ceiling. Up to a tenth give one answer to every item."""
    top = rng.choice([5, 7])
    X = np.round(top / 4 * traits(n, p, rng) + top * rng.uniform(0.5, 0.85, p)).clip(1, top)
    careless = rng.random(n) < rng.uniform(0, 0.1)
    X[careless] = rng.integers(1, top + 1, (careless.sum(), 1))
    return X


def ratings(n: int, p: int, rng: Rng) -> Array:
    """From 0 to 10, as of pain, and often 0."""
    return np.round(3 * traits(n, p, rng) + rng.uniform(-2, 5, p)).clip(0, 10)


def sliders(n: int, p: int, rng: Rng) -> Array:
    """From 0 to 100. Many answers are at an end, or were left in the middle."""
    X = np.round(120 * expit(1.5 * traits(n, p, rng) + rng.uniform(-2, 2, p)) - 10).clip(0, 100)
    return np.where(rng.random((n, p)) < 0.05, 50, X)


def counts(n: int, p: int, rng: Rng) -> Array:
    """Poisson, with a rate that varies between people. In half of the tables, some are immune."""
    rates = np.exp(rng.uniform(0.3, 1.5) * traits(n, p, rng) + rng.uniform(-2.5, 3, p))
    immune = rng.random((n, 1)) < rng.choice([0, 0.3])
    return rng.poisson(rates * ~immune).astype(float)


def concentrations(n: int, p: int, rng: Rng) -> Array:
    """Log-normal. In half of the tables, what is below a limit of detection is written as 0."""
    Z = traits(n, p, rng)
    X = np.round(np.exp(rng.uniform(0.2, 1, p) * Z + rng.uniform(1, 3, p)), 2)
    return np.where(rng.choice([-np.inf, -1]) > Z, 0, X)


def repeated_measures(n: int, p: int, rng: Rng) -> Array:
    """A column for each visit. Everyone has a level and a slope, so correlations pass 0.9."""
    level, slope = rng.standard_normal((2, n, 1))
    noise = rng.choice([0.1, 0.3, 1]) * rng.standard_normal((n, p))
    X = 70 + 8 * (level + np.linspace(0, 1, p) * (0.5 + 0.4 * slope) + noise)
    return X.round(rng.integers(2))


def scores(n: int, p: int, rng: Rng) -> Array:
    """Each column is the sum of seven symptoms."""
    return symptoms(n, 7 * p, rng).reshape(n, p, 7).sum(axis=2)


def items_and_means(n: int, p: int, rng: Rng) -> Array:
    """The last column is the mean of the items before it, to one decimal."""
    X = agreement(n, p - 1, rng) if rng.random() < 0.5 else symptoms(n, p - 1, rng)
    return np.column_stack([X, X.mean(axis=1).round(1)])


def items_and_totals(n: int, p: int, rng: Rng) -> Array:
    """Items, then the exact sums of their two halves, and the sum of those."""
    X = agreement(n, p, rng) if rng.random() < 0.5 else symptoms(n, p, rng)
    halves = X.reshape(n, 2, -1).sum(axis=2)
    return np.column_stack([X, halves, halves.sum(axis=1)])


def mixed(n: int, p: int, rng: Rng) -> Array:
    """Measurements, beside one yes-or-no answer, one symptom and one count."""
    Z = traits(n, p, rng)
    coarse = [Z[:, 0] > rng.uniform(0, 1), np.digitize(Z[:, 1], (0.4, 1.2, 1.7))]
    return np.column_stack(
        [*coarse, rng.poisson(np.exp(Z[:, 2] / 2)), (50 + 10 * Z[:, 3:]).round()]
    )


KINDS: dict[str, Callable[[int, int, Rng], Array]] = {
    make.__name__.replace("_", " "): make
    for make in (
        *(symptoms, yes_or_no, agreement, ratings, sliders, counts, concentrations),
        *(repeated_measures, scores, items_and_means, items_and_totals, mixed),
    )
}
ROWS = (30, 100, 300, 1000)
COLUMNS = (4, 8, 16, 30)
POPULATION = 3000  # further people, who show whether a notice about the table's shape is true
NOTICES = (  # the kinds that are counted apart. An error counts as "other".
    *("missing code", "repeats", "groups", "same people", "outliers", "order", "summary rows"),
    *("totals", "skew", "few levels", "units", "other"),
)


def draw(kind: str, rng: Rng) -> tuple[Table, Table]:
    """A table of any of the sizes, without constant columns, and many more people of its kind."""
    n = int(rng.choice(ROWS))
    X = KINDS[kind](n + POPULATION, int(rng.choice(COLUMNS)), rng)
    everyone = pd.DataFrame(X[:, np.ptp(X[:n], axis=0) > 0]).add_prefix("q")
    return everyone[:n], everyone[n:]


def said(table: Table) -> list[cgm.Notice]:
    """What a user is told of the table as a file, who leaves out collinear columns when asked."""
    text = table.to_csv(index=False)
    report = cgm.check(StringIO(text))
    if report.problem:
        report = cgm.check(StringIO(text), exclude=_collinear(table))
    stopped = [cgm.Notice(report.problem)] if report.problem else []
    # As two groups of different people, each numbered from 1:
    half = len(table) // 2
    halves = table[: 2 * half].assign(id=[*range(1, half + 1)] * 2, arm=["x"] * half + ["y"] * half)
    of_groups = cgm.check(halves, by="arm", exclude=["id"]).typed_notices
    paired = [notice for notice in of_groups if notice.kind == "same people"]
    return [*report.typed_notices, *stopped, *paired]


def _collinear(table: Table) -> tuple[str, ...]:
    try:
        cgm.Data.from_samples(table, check=False)
    except cgm.InputError as error:
        return error.collinear
    return ()


def false_alarms(kind: str, rng: Rng) -> dict[str, bool]:
    """For one table, which of the notices were given though they are untrue."""
    table, others = draw(kind, rng)
    found = dict.fromkeys(NOTICES, False)
    for notice in said(table):
        name = notice.kind if notice.kind in NOTICES else "other"
        found[name] |= not _is_true(name, kind, others.filter(notice.columns))
    return found


def _is_true(notice: str, kind: str, named: Table) -> bool:
    """Four notices describe the columns, and may be right. The others can only be wrong here."""
    if notice == "skew":
        return bool(named.skew().abs().max() > 1)
    if notice == "few levels":  # Seven values hold nine tenths of the people.
        return max(named[q].value_counts(normalize=True).iloc[:7].sum() for q in named) > 0.9
    if notice == "units":
        return bool(named.var().max() > 10 * named.var().min())
    return notice == "totals" and kind.startswith("items and")
