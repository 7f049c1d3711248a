"""Inclusion Bayes factors: how far the data have moved the odds of an edge, a tie or a difference.

A tie of two edges has two rivals: that they differ, and that one of them is absent. So has a
difference between groups. Against both at once, a strong edge would speak for its own tie, and for
its own difference, merely by being there. So a claim is weighed against the stronger one: (O5).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cgm._base.aliases import Array
from cgm._base.words import with_words
from cgm.mcmc.draws import Draws, Enumerated

STRONG = 10  # the Bayes factor from which Jeffreys (1961) calls evidence strong
MODERATE = 3
# A learned rate of edges can lift every edge's Bayes factor, so a word needs the probability too.
LIKELY = 0.75
SMALL = 0.1  # a correlation that Cohen (1988) calls small
PRESENT = "present"
ABSENT = "absent"
INCONCLUSIVE = "inconclusive"
FIXED = "fixed"  # by the prior, so that the data have no say
UNKNOWN = "unknown"  # as the prior probability is
WORDS = (PRESENT, ABSENT, INCONCLUSIVE, FIXED, UNKNOWN)
NOISE = 2  # standard errors, within which a change is not one
NOTHING = 1e-12  # A difference of probabilities that is smaller may be rounding.
RULE = (
    f"Present needs a Bayes factor of at least {STRONG} and a probability above {LIKELY}.\n"
    f"Absent needs one of at most 1/{STRONG} and a probability below {1 - LIKELY}."
)


class Hypothesis(NamedTuple):
    """Its probability for each row of a table, after the data and before."""

    after: Array
    before: Array


def resolution(draws: Draws, averages: pd.DataFrame) -> float:
    """The least probability that the draws would show: one effective draw, of a usual edge."""
    if isinstance(draws, Enumerated):
        return NOTHING
    varying = averages["ess"][averages["se"] > 0]
    return 1 / float(varying.median() if len(varying) else len(draws.labels))


def weighed(
    table: pd.DataFrame, prior: Array, least: float, rival: Hypothesis | None = None
) -> pd.DataFrame:
    """The table of a claim's `probability`, with its Bayes factor and its word.

    The claim's rivals are `rival`, and all that is left. `least` stands in for a probability of 0.
    """
    claim = Hypothesis(table["probability"].to_numpy(), prior)
    rivals = [] if rival is None else [rival]
    rivals.append(Hypothesis(*(1 - np.sum([claim, *rivals], axis=0))))
    log_bf, bound = _against_the_stronger(claim, rivals, least)
    tests = {
        UNKNOWN: np.isnan(prior),
        FIXED: np.isnan(log_bf),
        PRESENT: (log_bf >= math.log(STRONG)) & (claim.after > LIKELY) & (bound != "<"),
        ABSENT: (log_bf <= -math.log(STRONG)) & (claim.after < 1 - LIKELY) & (bound != ">"),
    }
    words = np.select(list(tests.values()), list(tests), INCONCLUSIVE)
    table = table.assign(prior_probability=prior, log_bf=log_bf)
    return with_words(table, {"bound": bound, "evidence": words})


def _against_the_stronger(
    claim: Hypothesis, rivals: Sequence[Hypothesis], least: float
) -> tuple[Array, Array]:
    """The log Bayes factor, or NaN, and "<" or ">" where the true one lies to that side of it."""

    def gain(one: Hypothesis) -> Array:
        after = np.where(one.after > NOTHING, one.after, least)
        return np.log(after / np.where(one.before > 0, one.before, np.nan))

    unseen = claim.after <= NOTHING
    lost = np.array([one.after <= NOTHING for one in rivals])
    possible = np.array([one.before > NOTHING for one in rivals])
    # Of two hypotheses that were both never seen, the draws say nothing.
    gains = np.where(possible & ~(lost & unseen), [gain(one) for one in rivals], -np.inf)
    stronger = (gains.argmax(axis=0), np.arange(gains.shape[1]))
    log_bf = gain(claim) - np.where(np.isfinite(gains[stronger]), gains[stronger], np.nan)
    return log_bf, np.select([np.isnan(log_bf), unseen, lost[stronger]], ["", "<", ">"], "")


def printed(table: pd.DataFrame) -> pd.DataFrame:
    """The columns of a summary. A Bayes factor has two digits, and the sign of its bound."""

    def text(log_bf: float, bound: str) -> str:
        if math.isnan(log_bf):
            return "-"
        rounded = float(f"{math.exp(log_bf):.2g}")
        return f"{bound}{rounded:g}"

    factors = list(map(text, table["log_bf"], table["bound"]))
    return table[["probability", "se"]].round(3).assign(BF=factors, evidence=table["evidence"])


def unsettled(table: pd.DataFrame) -> str:
    """A line on the words that rest on the length of the run, if there are any."""
    probability = table["probability"]
    margin = table["log_bf"].abs() - math.log(STRONG)
    near = margin.abs() * probability * (1 - probability) < NOISE * table["se"]
    count = np.where(table["bound"] == "", near, margin < 0).sum()
    remedy = "a smaller se, or more chains (--se, --chains)"
    return f"\nA longer run could change {count} of these words: give {remedy}." * bool(count)


def tally(table: pd.DataFrame) -> str:
    """How many rows have each word."""
    counts = table["evidence"].value_counts()
    shown = (word for word in WORDS if word in counts or word not in (FIXED, UNKNOWN))
    return ", ".join(f"{counts.get(word, 0)} {word}" for word in shown)
