"""Every choice of method, in one place: which space, which kernel, which correction, how long."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cgm import __version__
from cgm._base import checks
from cgm._base.aliases import Array, Rng, Seed
from cgm._base.checks import InputError
from cgm._base.notation import MODELS
from cgm._base.rows import COPULA
from cgm.constants.scale import residual_variances
from cgm.constants.target import Target, target_of
from cgm.data import Data
from cgm.graph import ColoredGraph
from cgm.mcmc.delayed_acceptance import MOST, USEFUL, InformedMetropolis
from cgm.mcmc.driver import Length
from cgm.mcmc.rows import RowGibbs
from cgm.mcmc.surrogate_transition import SurrogateTransition
from cgm.optimize.finalists import BUDGET
from cgm.spaces.blocks import Blocks
from cgm.spaces.colorings import Colorings
from cgm.spaces.designs import Design
from cgm.spaces.graph_prior import (
    BLOCKS,
    COLORINGS,
    ORBITS,
    PRICED,
    Beliefs,
    graph_prior,
    without_vertex_ties,
)
from cgm.spaces.orbit_prior import CERTAIN, EDGES, VERTICES
from cgm.spaces.orbits import OF_GROUPS, OF_SYMMETRY, Symmetric, of_groups, packed, vertices_apart
from cgm.spaces.prior import FORBIDDEN, Prior, design_for, follows_units, known_edges
from cgm.spaces.space import Given, Space

SWAMPED = 0.2  # the share that D may add to a residual sum of squares, beyond the default's

LISTABLE = 4  # variables, up to which every graph can be scored
FEW = 12  # vertices, up to which fitting every move is quicker than the surrogate transition
WARM_UP = 100  # steps
MOST_WORK = MOST * FEW**2  # An importance draw costs about p^2, so with many there are fewer.

# The default for `max_draws`. A draw of the informed walk costs about p^5, so above SMALL this
# keeps the work level.
MOST_DRAWS = 40_000
SMALL = 9
LEAST_DRAWS = 200
MOST_WITH_BLOCKS = 2000  # Their draws take milliseconds even with few variables.
MOST_GIVEN = 2000  # Draws on one graph are nearly independent.
# For the other kernels:
MANY_DRAWS = 24_000
STORED = 10**7  # entries of K that each chain may hold
ROOM = (600, 2000)  # which is made to lie between so many draws
GROWTH = 1 / 6  # between looks at the diagnostics, which cost little beside these draws
GROUP_SE = 0.03  # enough to tell a probability of 0.5 from one of 0.6
HIDDEN_SE = 0.02  # the least with gaps or a family, where every draw costs a pass over the rows
GIVEN_SE = 0.01  # for one graph, on the probability that a value of K is above its median
GROUP_WORK = 6e9  # over the cube of the number of vertices in all groups, the most draws

# `select` simulates its finalists' odds for BUDGET seconds each on up to SIMULATED variables.
# On more, it keeps to a share of the search's time.
SIMULATED = 8
PER_VARIABLE = 0.0012
SHORT = 200  # draws of the chains that complete a table for it

INFORMED = "informed Metropolis-Hastings"
SURROGATE = "surrogate transition"
ROWS = "row-wise Gibbs"
REDRAWN = "After each step, data augmentation draws what the table hides, and so a new S."
KERNELS: dict[str, Callable[[Space], Any]] = {
    INFORMED: InformedMetropolis,
    SURROGATE: SurrogateTransition,
    ROWS: RowGibbs,
}


@dataclass(frozen=True)
class Plan:
    """How a result was computed. Printed, it says why.

    Attributes
    ----------
    method : str
        As the result gives it.
    reasons : tuple of str
        One sentence for each choice.
    kernel : str or None
        For a chain, the Markov transition.
    se : float
        The Monte Carlo error at which the run stops.
    chains, max_draws : int
        Their number, and the most draws that each may keep.
    effort : pair of int
        The importance draws for each graph's prior constant, and for its posterior one. Before the
        warm-up has sized them, they are limits. With none for the prior, a chain is uncorrected.
    seconds : float
        For a search, the work that it may spend on the odds of each finalist.
    seed : int or None
        The user's, if it was a number.
    version : str
        That of the library which ran it.
    """

    method: str
    reasons: tuple[str, ...]
    kernel: str | None = None
    se: float = 0.0
    chains: int = 0
    max_draws: int = 0
    effort: tuple[int, int] = (0, 0)
    seconds: float = 0.0
    seed: int | None = None
    version: str = __version__

    def __str__(self) -> str:
        return "\n".join([f"Method: {self.method}.", *(f"- {reason}" for reason in self.reasons)])


def space_for(data: Data | Sequence[Data], prior: Prior, model: str) -> Space:
    """The graphs that the prior allows, for one table or for several groups."""
    checks.choice(model, "model", MODELS)
    groups = [data] if isinstance(data, Data) else data
    p = groups[0].p
    copula = groups[0].family == COPULA
    D = np.vstack([prior.scale(one) for one in groups])
    target = _target(groups, prior, D, model)
    within = known_edges(prior, groups[0].variables)
    known = np.kron(np.eye(len(groups), dtype=np.int64), within - FORBIDDEN) + FORBIDDEN
    adaptive = prior.graphs != "uniform"
    beliefs = Beliefs(edge_probability=prior.edge_probability or 0.0)
    if len(groups) > 1:
        across = of_groups(len(groups), p, not target.rcor)
        orbits = packed(across, known, p, OF_GROUPS, [], prior.edge_probability)
    elif design := orbits_for(prior, groups[0]):
        # Under RCOR the units are arbitrary, so the symmetry makes no claim about the vertices.
        pools = [EDGES, CERTAIN] if target.rcor else [VERTICES, EDGES, CERTAIN]
        tested = pools if prior.graphs == "adaptive" else []
        orbits = packed(design, known, p, OF_SYMMETRY, tested, prior.edge_probability)
    elif prior.blocks:
        return Blocks(target, graph_prior(BLOCKS, known, True, adaptive, beliefs))
    else:
        if prior.graphs == "adaptive":
            beliefs = PRICED._replace(edge_probability=beliefs.edge_probability)
        graphs = graph_prior(COLORINGS, known, bool(prior.colors), adaptive, beliefs)
        return Colorings(target, without_vertex_ties(graphs) if copula else graphs)
    return Symmetric(target, graph_prior(ORBITS, known, True, adaptive, beliefs, orbits))


def target_for(
    data: Data, prior: Prior, model: str, names: tuple[str, ...] | None = None
) -> Target:
    """The density of K for one table. `names` are as in `Prior.scale`."""
    return _target([data], prior, prior.scale(data, names), model)


def _target(groups: Sequence[Data], prior: Prior, D: Array, model: str) -> Target:
    """A copula's chain draws all of D for itself, (H8)."""
    return target_of(groups, prior.delta, D, model, prior.D is None and groups[0].family != COPULA)


def orbits_for(prior: Prior, data: Data) -> Design | None:
    """Those of the prior's symmetry. Latent scales are arbitrary, so a copula ties no vertices."""
    design = design_for(prior, data.variables)
    return vertices_apart(design) if design and data.family == COPULA else design


def under_family(data: Data, prior: Prior, model: str) -> tuple[Prior, str]:
    """The prior and the model, as far as the data's family leaves them a meaning."""
    checks.choice(model, "model", MODELS)
    if data.family != COPULA:
        return prior, model
    if prior.blocks:
        raise InputError(
            "Blocks tie vertices, whose scale a copula does not know. Leave out the blocks, or "
            "take --transform normal-scores in place of the family."
        )
    if prior.D is not None:
        checks.notify(
            "No effect of D (--scale): a copula's variables have no units.", "unused option"
        )
    return replace(prior, D=None), "rcor"


def space_of(graph: ColoredGraph, data: Data, prior: Prior) -> Given:
    """The space that holds only this graph."""
    target = target_for(data, prior, graph.model, graph.names)
    known = np.zeros((data.p, data.p), np.int64)
    return Given(target, graph_prior(COLORINGS, known, True, False, Beliefs()), graph.labels)


def check_units(data: Data, prior: Prior, model: str) -> None:
    """Give a notice if the variables' units differ, and would decide the result."""
    one_scale = isinstance(prior.D, float | str) and not follows_units(prior)  # unlike a matrix
    if one_scale or (model == "rcon" and prior.depends_on_units):
        data.check_units()


def check_weight(
    data: Data, prior: Prior, names: tuple[str, ...] | None = None, group: object = None
) -> None:
    """Give a notice if delta or D is not small beside what the data say: (K7)."""
    if not data.df:
        return
    start = "The prior swamps the data" + ("" if group is None else f" of the group {group}")
    harm = "That shrinks partial correlations, and can bring in false edges and differences."
    if prior.delta - Prior.delta > SWAMPED * data.df:
        checks.notify(
            f"{start}: delta weighs as much as {prior.delta - 2:g} rows, beside {data.n} real "
            f"ones. {harm} Lower delta (--delta).",
            "strong prior",
        )
    elif prior.D is not None:
        rows = np.diag(prior.scale(data, names)) / residual_variances(data.S, data.df)
        swamped = rows - Prior.delta - 1 > SWAMPED * data.df
        if columns := [data.variables[i] for i in np.argsort(-rows) if swamped[i]]:
            checks.notify(
                f"{start}: D inflates the residual sum of squares of {checks.listing(columns)}, by "
                f"a factor of up to {1 + rows.max() / data.df:.3g}. {harm} Leave D out, so that "
                "its scale is learned (no --scale, and --prior default).",
                "strong prior",
                columns,
            )


def plan(
    space: Space,
    method: str = "auto",
    *,
    se: float | None = None,
    chains: int = 4,
    max_draws: int | None = None,
    correct: bool = True,
    effort: float = 1.0,
    hidden: bool = False,
) -> Plan:
    """Choose how to explore a space. The arguments are those of `posterior`, or of `select`.

    With `hidden`, the data have gaps or a family, and so S changes from step to step.
    """
    p = space.p
    if method == "paper":
        return Plan(method, ("The stepwise search of the paper's Section 3 was asked for.",))
    if method == "local":
        seconds = effort * (BUDGET if p <= SIMULATED else PER_VARIABLE * p)
        reasons: tuple[str, ...] = (
            "Climbing and annealing on approximate constants find the finalists.",
            f"Their odds are simulated, unless that takes over {seconds:.2g} seconds for one.",
        )
        return Plan(method, reasons, seconds=seconds)

    grouped = len(space.target.s) > 1
    usual = max(_usual_se(space), HIDDEN_SE * hidden)
    se = checks.above(usual if se is None else se, "se")
    chains = checks.count(chains, "chains")
    thrifty = p > FEW and method == "auto" and space.graphs.family != BLOCKS
    kernel, why_kernel = _kernel(
        space, thrifty or not correct or (hidden and method == "auto"), hidden
    )
    redrawn = (REDRAWN,) * hidden
    most = _most_draws(space, kernel) if max_draws is None else max_draws
    most = checks.count(most, "max_draws", checks.LEAST_KEPT)
    if isinstance(space, Given):
        how = "elliptical slice sampling" if hidden else "importance sampling"
        reasons = (f"The graph is given, so the chains draw only K, by {how}.", *redrawn)
        draws = 0 if hidden else MOST_WORK // max(p, FEW) ** 2
        return Plan("chain", reasons, INFORMED, se, chains, most, (0, draws))
    if method == "enumeration" and hidden:
        raise InputError(
            'Graphs can be listed only for complete Gaussian data. Use method="auto" (--method).'
        )
    if method == "enumeration" and p > LISTABLE:
        raise InputError(f'{p} variables have too many graphs to list. Use method="chain".')
    if p <= LISTABLE and method != "chain" and not (grouped or hidden):
        return Plan("enumeration", (f"Up to {LISTABLE} variables, every graph is scored.",), se=se)

    limit = MOST_WORK // p**2 if thrifty else MOST
    until = f"{chains} chains run until they agree, with errors of at most {se:g}."
    reasons = (why_kernel, *redrawn, until)
    found = Plan("chain", reasons, kernel, se, chains, most, (limit, limit))
    if kernel == ROWS:
        why = "That kernel has the exact likelihood, but approximate constants for the prior."
        return _amended(found, "approximate chain", (0, 0), why)
    if grouped:
        gaussian = "" if hidden else ", and K is Gaussian within each graph"
        why = f"For groups the constants are approximate{gaussian}."
        return _amended(found, "uncorrected chain", (0, 0), why)
    if hidden and thrifty:  # A pilot would size it for the warm-up's graphs, which S still favors.
        why = f"Above {FEW} vertices the correction is left out, as it is dear with a changing S."
        return _amended(found, "uncorrected chain", (0, 0), why)
    if not correct:
        return _amended(
            found, "uncorrected chain", (0, 0 if hidden else limit), "No correction was asked for."
        )
    return found


def plan_of_search(space: Space, effort: float) -> Plan:
    """For `select` on data that hide something: the short chain that completes them."""
    draws = max(math.ceil(SHORT * effort), checks.LEAST_KEPT)
    chain = plan(space, chains=2, max_draws=draws, correct=False, hidden=True)
    reasons = (
        f"2 chains of {draws} draws complete the table, by data augmentation.",
        "Climbing and annealing on their mean S find the finalists.",
        "Their odds are approximate, and are averaged over the completed tables.",
    )
    return replace(chain, method="local", reasons=reasons)


def seeded(given: Plan, seed: Seed) -> Plan:
    """With a record of the seed. A generator cannot be named."""
    return given if seed is None or isinstance(seed, Rng) else replace(given, seed=int(seed))


def sized(given: Plan, efficiencies: Sequence[float]) -> Plan:
    """The plan, once a pilot has shown how efficient importance sampling is for both constants."""
    limit = given.effort[1]
    prior, posterior = (math.ceil(USEFUL / max(share, USEFUL / limit)) for share in efficiencies)
    if not given.effort[0]:
        return replace(given, effort=(0, posterior))
    if max(prior, posterior) >= limit:
        why = f"The correction is left out, as it would need over {limit} draws for each graph."
        return _amended(given, "uncorrected chain", (0, posterior), why)
    why = f"Importance sampling corrects the constants, with {prior} and {posterior} draws."
    return _amended(given, "chain", (prior, posterior), why)


def length_of(given: Plan, space: Space) -> Length:
    """The plan's stopping rule, as the driver takes it."""
    if given.kernel == INFORMED:
        return Length(WARM_UP, given.max_draws)
    stored = np.clip(2 * STORED / space.target.posterior.D.size, *ROOM)
    return Length(WARM_UP, given.max_draws, stored, GROWTH)


def _amended(given: Plan, method: str, effort: tuple[int, int], reason: str) -> Plan:
    return replace(given, method=method, effort=effort, reasons=(*given.reasons, reason))


def _kernel(space: Space, approximate: bool, hidden: bool) -> tuple[str, str]:
    """The kernel that the benchmarks show to be quickest, and the reason."""
    if space.graphs.family == BLOCKS:
        return INFORMED, f"The kernel is {INFORMED}, since only a fit can judge new blocks."
    if not len(space.entries):
        return INFORMED, "What is known leaves one graph, so the chains only draw K."
    D = space.target.prior.D
    plain = not space.graphs.colors and np.count_nonzero(D) == len(D) and not space.weighted
    if plain and approximate and (hidden or (space.p > FEW and not space.target.rcor)):
        return ROWS, f"The kernel is {ROWS}, which is quickest without colors."
    if space.p <= FEW:
        return INFORMED, f"The kernel is {INFORMED}, which is quickest up to {FEW} vertices."
    return SURROGATE, f"The kernel is the {SURROGATE}, which is quickest above {FEW} vertices."


def _usual_se(space: Space) -> float:
    """The default for `se`."""
    if isinstance(space, Given):
        return GIVEN_SE
    if len(space.target.s) > 1:
        return GROUP_SE
    return 0.005 if space.p <= 5 else 0.01 if space.p <= 8 else 0.02


def _most_draws(space: Space, kernel: str) -> int:
    """The default for `max_draws`."""
    if isinstance(space, Given):
        return MOST_GIVEN
    if len(space.target.s) > 1:
        return int(np.clip(GROUP_WORK / space.p**3, LEAST_DRAWS, MANY_DRAWS))
    if kernel != INFORMED:
        return MANY_DRAWS
    usual = max(LEAST_DRAWS, int(MOST_DRAWS * min(1, SMALL / space.p) ** 5))
    return min(usual, MOST_WITH_BLOCKS) if space.graphs.family == BLOCKS else usual
