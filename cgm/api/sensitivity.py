"""Which conclusions of a posterior change under other priors?

Draws are reweighted only for a change that they can speak for: (O8). Another delta or D changes
every normalizing constant, and cheaper ties can raise graphs that the chains never saw.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from cgm._base import checks
from cgm._base.aliases import Array, Rng, Seed
from cgm._base.checks import InputError, Notice
from cgm._base.display import Result, Section, Summary
from cgm._base.layout import layout_of, renumbered
from cgm._base.notation import ABSENT
from cgm._base.rows import COPULA
from cgm.api import inclusion
from cgm.api.compare_groups import compare_groups
from cgm.api.graph_posterior import Posterior
from cgm.api.group_comparison import GroupComparison
from cgm.api.plan import space_for
from cgm.api.posterior import posterior
from cgm.mcmc.draws import Enumerated, square
from cgm.spaces.prior import Prior, as_prior

GIVEN = "as given"
ROUGH = 0.03  # the Monte Carlo error of another run, which is enough to tell a conclusion
SOUND = 0.25  # the least share of the draws that reweighting must leave effective
ODDS = 3  # the factor by which edges are made rarer and commoner than they were found to be
SHRINKING = 7  # rows without any dependence, which a larger delta adds
WIDER = 10
POSSIBLE = 0.1  # the probability that a tie must reach under some prior, to be worth a row
SHOWN = 15
MARKS = {inclusion.PRESENT: "+", inclusion.ABSENT: "−"}

Average = Posterior | GroupComparison


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """The conclusions of one analysis under several priors. `sensitivity` makes it.

    The first three tables have a row for each edge, likely tie, difference and symmetry, and a
    column for each prior. The first column is the prior "as given".

    Attributes
    ----------
    probability, log_bf, evidence : DataFrame
    changed : DataFrame
        The rows of `evidence` whose word changes, by more than Monte Carlo error can explain.
    priors : DataFrame
        For each prior: `how` it was computed, the mean number of `edges`, the number of `changes`
        and of `reversals` between present and absent, the Monte Carlo error, and any `warnings`.

    Examples
    --------
    >>> found = cgm.posterior(cgm.datasets.marks(), seed=0, se=0.02)
    >>> rare = found.sensitivity({"rare": cgm.Prior(edge_probability=0.2)})
    >>> rare.evidence.loc["edge", "algebra:analysis"].tolist()
    ['present', 'present']
    """

    probability: pd.DataFrame
    log_bf: pd.DataFrame
    evidence: pd.DataFrame
    changed: pd.DataFrame
    priors: pd.DataFrame

    def summary(self) -> Summary:
        """The priors, and the conclusions that change, as printed."""
        lines = [
            f"Under {len(self.priors) - 1} other priors, {len(self.changed)} of "
            f"{len(self.evidence)} conclusions change."
        ]
        stays = pd.Series(~self.evidence.index.isin(self.changed.index), self.evidence.index)
        for (kind, word), rows in stays.groupby(["kind", self.evidence[GIVEN]], sort=False):
            if word in MARKS:
                lines.append(f"Of {len(rows)} {word} ({kind}), {rows.sum()} stay so under all.")
        head = "\n".join([*lines, "A reversal is a change between present and absent"])
        sections: list[Section] = [(head, self.priors.drop(columns="warnings").round(3))]
        if len(self.changed):
            spread = self.probability.loc[self.changed.index].agg(np.ptp, axis=1)
            rows = spread.nlargest(SHOWN).index
            marks = self.evidence.loc[rows].map(lambda word: MARKS.get(word, "?"))
            cells = self.probability.loc[rows].map("{:.2f} ".format) + marks
            title = (
                "Those that change, with their probabilities: + present, − absent, ? neither.\n"
                "A mark follows the Bayes factor, so under a prior of rare edges a tiny "
                "probability may get none"
            )
            if len(spread) > SHOWN:
                title += f". These {SHOWN} move most, and all are in .changed"
            sections.append((title, cells.set_axis(rows.map(" ".join).rename("claim"))))
        notes = [f"{name}: {text}" for name, text in self.priors["warnings"].items() if text]
        return Summary(*sections, *[("\n".join(notes), None)] * bool(notes))


def sensitivity(
    found: Average, priors: Mapping[str, Prior] | None, seed: Seed, progress: bool
) -> Sensitivity:
    """As `Posterior.sensitivity`."""
    if getattr(found, "_given", False):
        raise InputError(
            "The graph is given, so no conclusion about it can change. Leave out `graph`, or "
            "compare `intervals` under another prior."
        )
    priors = _usual(found) if priors is None else priors
    if not isinstance(priors, Mapping) or not priors or GIVEN in priors:
        raise InputError(
            f'Give the priors as a dict, under names other than "{GIVEN}", such as '
            '{"rare": cgm.Prior(edge_probability=0.1)}.'
        )
    priors = {str(name): as_prior(prior) for name, prior in priors.items()}
    rng = checks.generator(seed)
    claims = {GIVEN: _claims(found)}
    about = {GIVEN: _about(found, "")}
    for name, prior in priors.items():
        other = _reweighted(found, prior, rng)
        with warnings.catch_warnings(record=True, action="always", category=Notice) as seen:
            how = "rerun" if other is None else "reweighted"
            other = _rerun(found, prior, rng, progress) if other is None else other
        if other.interrupted and how == "rerun":
            raise KeyboardInterrupt
        claims[name] = _claims(other)
        kinds = ("strong prior", "convergence", "unused option")
        told = [str(x.message) for x in seen if getattr(x.message, "kind", "") in kinds]
        about[name] = _about(other, how) | {"warnings": " ".join(told)}
    return _compared(claims, pd.DataFrame(about.values(), pd.Index(about, name="prior")))


def _usual(found: Average) -> dict[str, Prior]:
    """Each changes one thing. Its name says what."""
    prior = found.prior
    graphs = "adaptive" if prior.graphs == "uniform" else prior.graphs
    edges = found.edges["probability"][found.edges["evidence"] != inclusion.FIXED]
    odds = (edges.sum() + 1) / (len(edges) - edges.sum() + 1)
    priors = {}
    for other in (odds / ODDS, odds * ODDS):
        rate = min(float(f"{other / (1 + other):.1g}"), 0.9)
        priors[f"edge_probability={rate:g}"] = replace(prior, edge_probability=rate, graphs=graphs)
    delta = prior.delta + SHRINKING
    priors[f"delta={delta:g}"] = replace(prior, delta=delta)
    if isinstance(found, GroupComparison):  # Each group has a D of its own.
        return priors
    if found.family != COPULA:
        priors[f"D/{WIDER}"] = replace(prior, D=prior.scale(found.data) / WIDER)
    designed = prior.symmetry or prior.twins or prior.blocks
    if prior.colors and prior.graphs == "adaptive" and not designed:
        priors['graphs="sparse"'] = replace(prior, graphs="sparse")
    return priors


def _reweighted(found: Average, prior: Prior, rng: Rng) -> Average | None:
    """(O8), or None where it is not sound."""
    draws = found._draws
    free = {"edge_probability", "graphs"} if isinstance(draws, Enumerated) else {"edge_probability"}
    fixed = [one.name for one in fields(Prior) if one.name not in free]
    if not all(_same(getattr(prior, name), getattr(found.prior, name)) for name in fixed):
        return None
    weights = softmax(_log_ratios(found, prior))
    if isinstance(draws, Enumerated):
        every = draws.weights * weights
        other: Any = replace(draws, weights=every / every.sum(axis=1, keepdims=True))
    elif weights @ weights * len(weights) * SOUND > 1:
        return None
    else:  # Systematic resampling keeps the order, so that the diagnostics see every repeat.
        levels = (rng.random() + np.arange(len(weights))) / len(weights)
        chosen = np.searchsorted(weights.cumsum()[:-1], levels)
        other = replace(draws, labels=draws.labels[chosen])
    return replace(found, prior=prior, _draws=other)  # Only its graphs are read, and not its K.


def _same(a: Any, b: Any) -> bool:
    return a is b or (np.ndim(a) == np.ndim(b) == 0 and a == b) or (type(a) is tuple and a == b)


def _log_ratios(found: Average, prior: Prior) -> Array:
    """log p'(G) - log p(G), for each draw."""
    groups = list(found._groups.values())
    new, old = (space_for(groups, one, found.model) for one in (prior, found.prior))
    p = groups[0].p
    labels = np.full((old.p, old.p), ABSENT)
    ratios = []
    for row in found._draws.labels:
        for g, upper in enumerate(np.split(row, len(groups))):
            labels[g * p : (g + 1) * p, g * p : (g + 1) * p] = square(upper, p)
        layout = layout_of(renumbered(labels.copy()))
        ratios.append(new.log_prior(layout) - old.log_prior(layout))
    return np.array(ratios)


def _rerun(found: Average, prior: Prior, rng: Rng, progress: bool) -> Average:
    options: dict[str, Any] = {"model": found.model, "progress": progress}
    if not isinstance(found._draws, Enumerated):
        options["se"] = max(found._wanted, ROUGH)
        options["max_draws"] = found.plan and found.plan.max_draws
    if isinstance(found, GroupComparison):
        return compare_groups(found.data, prior, rng, **options)
    return posterior(found.data, prior, rng, **options)


def _claims(found: Average) -> pd.DataFrame:
    tables = {}
    for kind, table in found._claims.items():
        names = table.index + (" in " + table["group"] if "group" in table else "")
        tables[kind] = table[["probability", "se", "log_bf", "evidence"]].set_axis(names)
    return pd.concat(tables, names=["kind", "claim"])


def _about(found: Average, how: str) -> dict[str, Any]:
    edges = found.edges["probability"].sum() / len(found._groups)
    return {"how": how, "edges": round(edges, 1), "se": found.se, "warnings": ""}


def _compared(claims: dict[str, pd.DataFrame], priors: pd.DataFrame) -> Sensitivity:
    table = pd.concat(claims, axis=1, sort=False).swaplevel(axis=1)
    probability = table["probability"].fillna(0)  # A table of ties lacks the improbable edges.
    is_tie = table.index.get_level_values("kind").str.endswith("tie")
    kept = (probability.max(axis=1) >= POSSIBLE) | ~is_tie
    table = table[kept & (table["evidence"] != inclusion.FIXED).any(axis=1)]
    probability = probability.loc[table.index]
    evidence = table["evidence"].fillna(inclusion.INCONCLUSIVE)
    se = table["se"].fillna(0)
    log_se = (se / (probability * (1 - probability))).fillna(1)  # A bound rests on one draw.

    def moved(values: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
        noise = inclusion.NOISE * np.hypot(errors, errors[[GIVEN]].to_numpy())
        return values.sub(values[GIVEN], axis=0).abs() > noise

    real = moved(probability, se) | moved(table["log_bf"], log_se)
    # Without a word, a conclusion is whether the claim is likely, unlikely or neither.
    side = (probability > inclusion.LIKELY) * 1 - (probability < 1 - inclusion.LIKELY)
    crossed = side.ne(side[GIVEN], axis=0) & (evidence == inclusion.UNKNOWN)
    changes = (evidence.ne(evidence[GIVEN], axis=0) | crossed) & real
    firm = evidence.isin([inclusion.PRESENT, inclusion.ABSENT])
    priors.insert(2, "changes", changes.sum())
    priors.insert(3, "reversals", (changes & firm)[firm[GIVEN]].sum())
    changed = evidence[changes.any(axis=1)]
    return Sensitivity(probability, table["log_bf"], evidence, changed, priors)
