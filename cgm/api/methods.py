"""The methods paragraph of a result. Every number and choice in it is read from the run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cgm import __version__
from cgm._base.checks import listing
from cgm._base.display import FEW
from cgm._base.rows import COPULA, GAUSSIAN, STUDENT
from cgm.api.inclusion import LIKELY, SMALL, STRONG
from cgm.api.plan import Plan
from cgm.constants.scale import SPREAD
from cgm.data import Data
from cgm.graph import ColoredGraph
from cgm.mcmc.diagnostics import R_HAT, printed_r_hat
from cgm.mcmc.draws import Enumerated
from cgm.mcmc.driver import DISCARDED
from cgm.spaces.graph_prior import PRICED
from cgm.spaces.prior import POOLED, VARIANCES, Pairs, Prior

FAMILIES = {
    GAUSSIAN: "The rows were taken as independent and multivariate normal.",
    STUDENT: "The rows followed a multivariate t distribution, whose degrees of freedom had the "
    "gamma prior of Juárez and Steel (2010).",
    COPULA: "The variables were linked by a Gaussian copula, through the extended rank likelihood "
    "(Hoff, 2007), so that estimates refer to latent normal variables.",
}
CONSTANTS = {
    "chain": "Normalizing constants were corrected by importance sampling.",
    "uncorrected chain": "Normalizing constants were approximated by Laplace's method.",
    "approximate chain": "The normalizing constants of the prior were approximated.",
}


def of_average(found: Any) -> str:
    """For a `Posterior` or a `GroupComparison`."""
    given = getattr(found, "_given", False)
    prior = found.prior
    known = []
    if given:
        graph = found.median_graph
        prior = replace(prior, colors=graph.dim < graph.p + len(graph.edges))
        known = [f"The graph was taken as known: {_graph(graph)}."]
    sentences = [*_data(found._groups), *_model(found._groups, prior, found.model), *known]
    sentences += _prior(prior, found._groups, given, found.model) + _computation(found)
    if given:
        sentences.append("Estimates are posterior means, with equal-tailed credible intervals.")
    else:
        sentences += [
            "Estimates are posterior means over all graphs, with equal-tailed credible intervals.",
            f"We call an effect present if its inclusion Bayes factor is at least {STRONG} and its "
            f"probability above {LIKELY}, absent if they are at most 1/{STRONG} and below "
            f"{1 - LIKELY}, and otherwise inconclusive.",
        ]
    if len(found._groups) > 1:
        sentences.append(
            "A difference was weighed against the stronger of equality and absence from all "
            "groups, and called absent only if its 90% interval on complete graphs lay within "
            f"±{SMALL}, on the scale of partial correlations."
        )
    return " ".join([*sentences, _software(found.plan)])


def of_selection(found: Any) -> str:
    """For a `Selection`."""
    groups = {"": found.data}
    sentences = [*_data(groups), *_model(groups, found.prior, found.model)]
    sentences += _prior(found.prior, groups, False, found.model)
    search = "the stepwise search of Li, Gao and Massam"
    if found.method != "paper":
        search = "hill climbing and simulated annealing on approximate posterior probabilities"
    sentences.append(f"One graph was selected by {search}, which finds a local maximum.")
    sentences += ["The search was interrupted."] * found.interrupted
    sentences.append(
        f"Its parameters were estimated by {found.fit.method}, and their standard errors take the "
        "graph as given."
    )
    return " ".join([*sentences, _software(found.plan)])


def of_bayes_factor(data: Data, prior: Prior, model: str, method: str) -> str:
    """For two given graphs. `method` is that of the `Estimate`."""
    groups = {"": data}
    sentences = [*_data(groups), *_model(groups, prior, model), *_prior(prior, groups, True, model)]
    sentences.append(f'Two graphs were compared by their Bayes factor, with the method "{method}".')
    return " ".join([*sentences, f"We used the Python package cgm, version {__version__}."])


def _data(groups: Mapping[str, Data]) -> list[str]:
    first = next(iter(groups.values()))
    n = sum(data.n for data in groups.values())
    text = f"We analyzed {n:,} observations of {first.p} variables ({listing(first.variables)})"
    if len(groups) > 1:
        text += ", in the groups " + listing(f"{name} (n = {x.n:,})" for name, x in groups.items())
    sentences = [f"{text}.", *dict.fromkeys(x for data in groups.values() for x in data._history)]
    if gaps := sum(data.gaps for data in groups.values()):
        sentences.append(
            f"Empty cells ({gaps:,}, or {gaps / (n * first.p):.1%}) were taken as missing at "
            "random, and imputed within the sampler."
        )
    return sentences


def _model(groups: Mapping[str, Data], prior: Prior, model: str) -> list[str]:
    family = next(iter(groups.values())).family
    tied = "partial correlations (RCOR" if model == "rcor" else "entries of K (RCON"
    text = "We fitted a graphical model, whose edges are the nonzero entries of the precision "
    text += "matrix K."
    if prior.colors:
        where = " across groups" * (len(groups) > 1)
        text += f" Its colors tie {tied}; Højsgaard and Lauritzen, 2008){where}."
    return [text, FAMILIES[family]]


def _graph(graph: ColoredGraph) -> str:
    if graph.p > FEW:
        return f"it had {len(graph.edges)} edges and {graph.dim} parameters"
    return f"{graph}, where a:b is an edge and = a tie"


def _prior(prior: Prior, groups: Mapping[str, Data], given: bool, model: str) -> list[str]:
    first = next(iter(groups.values()))
    name = (
        "colored G-Wishart prior (Li, Gao and Massam, 2020)" if prior.colors else "G-Wishart prior"
    )
    sentences = [f"Given the graph, K had a {name} with δ = {prior.delta:g}{_scale(prior, first)}."]
    if given:
        return sentences
    if prior.twins:
        twins = _pairs(prior.twins, first, " and ", "; ")
        sentences.append(
            f"The twins were {twins}. An entry could tie only to its mirror image, and the edges "
            "that join twins to each other."
        )
    if prior.symmetry:
        border = f", with a border of {prior.symmetry._border}" * bool(prior.symmetry._border)
        border += ", not reversible" * (not prior.symmetry._reversible)
        sentences.append(f"An entry could tie only to its images under {_design(prior)}{border}.")
    if prior.blocks:
        sentences.append("The variables fell into unknown blocks of interchangeable ones.")
    sentences += _graphs(prior, len(groups) > 1, first, model)
    for pairs, state in ((prior.required, "present"), (prior.forbidden, "absent")):
        if pairs:
            sentences.append(f"These edges were fixed as {state}: {_pairs(pairs, first, ':')}.")
    return sentences


def _scale(prior: Prior, data: Data) -> str:
    if data.family == COPULA:
        return " and a diagonal D, whose scale does not affect the latent correlations"
    if prior.D is None:
        return (
            " and D = c (δ + 1) diag(w), where w holds the residual variances that each variable's "
            f"best predictors leave, and log c ~ N(0, {SPREAD:g}²)"
        )
    if isinstance(prior.D, str):
        factor = prior.delta - 2 if prior.blocks else prior.delta + 1
        what = {VARIANCES: "the sample variances", POOLED: "the mean sample variance"}[prior.D]
        return f" and a diagonal D of {factor:g} times {what}"
    return f" and D = {prior.D:g} × I" if isinstance(prior.D, float) else " and a given matrix D"


def _design(prior: Prior) -> str:
    permuted = prior.symmetry and prior.symmetry._kind == "permutations"
    return f"the {'permutations' if permuted else 'stationarity of'} {prior.symmetry}"


def _graphs(prior: Prior, grouped: bool, data: Data, model: str) -> list[str]:
    if prior.graphs == "uniform":
        return ["All the graphs that were allowed had the same prior probability."]
    orbits = grouped or prior.twins or prior.symmetry
    unit = "An edge was present"
    rate = "an unknown probability, uniform from 0 to 1/2"
    if orbits:
        unit += " in some group" if grouped else ", or one of its images was,"
        rate = f"an unknown probability, whose prior was Beta(1, {data.p})"
        if prior.twins:
            rate += " (uniform for the edges between twins)"
        elif prior.symmetry and prior.symmetry._kind != "permutations":
            rate = "a probability that falls with the square of its lag or distance"
            rate += ", and is learned within a wave" * (prior.symmetry._kind == "waves")
    elif prior.blocks:
        unit = "Each pair of blocks, and each block within, was joined"
        rate = "an unknown, uniform probability"
    if prior.edge_probability:
        rate = f"the probability {prior.edge_probability:g}"
    sentences = [f"{unit} with {rate}."]
    if grouped:
        sentences.append(
            "With probability 1/2 no edge differed, and otherwise the shares of equal, partly "
            "absent and unequal edges were Dirichlet(4, 1, 1)."
        )
    elif orbits and prior.graphs == "adaptive":
        among = " of the partial correlations" * (model == "rcor")
        sentences.append(f"The whole symmetry{among} held with the prior probability 1/2.")
    elif prior.colors and not orbits:
        text = "Classes followed an even mixture of no ties and Gnedin's (2010) partition"
        if prior.graphs == "adaptive" and not prior.blocks:
            vertex, edge = np.exp([PRICED.vertex_price, PRICED.edge_price])
            text += f", in which each tie of edges was {edge:g} times less probable"
            text += f", and each of vertices {vertex:g} times" * (data.family != COPULA)
        sentences.append(f"{text}.")
    return sentences


def _computation(found: Any) -> list[str]:
    error = f"The largest Monte Carlo error of a probability was {max(found.se, 0.001):.3f}."
    if isinstance(found._draws, Enumerated):
        return [f"All {len(found._draws.labels):,} graphs were enumerated.", error]
    chains, draws = found._draws.K.shape[:2]
    given = getattr(found, "_given", False)
    kernel = " over K" if given else f" ({found.plan.kernel})" if found.plan else ""
    sentences = [
        f"We ran {chains} Markov chain{'s' * (chains > 1)}{kernel}, and kept {draws:,} draws of "
        f"each, after a warm-up and without the first {1 / DISCARDED:.0%}."
    ]
    if not given:
        sentences.append(CONSTANTS[getattr(found, "method", "uncorrected chain")])
    sentences += [
        f"The largest split R-hat was {printed_r_hat(found.r_hat)} "
        f"({printed_r_hat(found.floored_r_hat)} with rare events discounted), and the smallest "
        f"effective sample size {found.ess:,.0f}.",
    ]
    sentences += [error] * (not given)
    sentences += ["The run was interrupted."] * found.interrupted
    if not found.converged:
        sentences.append(
            f"The chains did not reach the targets of {R_HAT} for R-hat and {found._wanted:g} for "
            "the error, so the results are provisional."
        )
    return sentences


def _software(plan: Plan | None) -> str:
    if plan is None:
        return "We used an early release of the Python package cgm, which recorded no version."
    seed = "" if plan.seed is None else f", with the seed {plan.seed}"
    return f"We used the Python package cgm, version {plan.version}{seed}."


def _pairs(pairs: Pairs, data: Data, between: str, apart: str = ", ") -> str:
    names = ([v if isinstance(v, str) else data.variables[v] for v in pair] for pair in pairs)
    return apart.join(map(between.join, names))
