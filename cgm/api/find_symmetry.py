"""`find_symmetry`: the posterior over permutation groups, for a complete graph."""

from collections.abc import Iterable
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import softmax
from tqdm import tqdm

from cgm._base import checks
from cgm._base.aliases import Array, IntArray, Rng, Seed
from cgm._base.checks import InputError
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.linalg import one_thread
from cgm.api.plan import check_weight, target_for
from cgm.constants.invariant import complete_evidence, has_cones
from cgm.constants.target import Target
from cgm.data import Data, DataLike, as_data, require_complete
from cgm.mcmc.diagnostics import R_HAT, describe
from cgm.mcmc.driver import Draw, Length, chains_from, run
from cgm.mcmc.permutations import TemperedPermutations, share_best, tour
from cgm.spaces.designs import orbit_labels
from cgm.spaces.prior import Prior, as_prior
from cgm.spaces.symmetry import Symmetry

LIMIT = 50  # variables
LISTABLE = {"all": 6, "cyclic": 8}  # variables, up to which these groups are listed in seconds
BATCH = 500  # groups at a time, which bounds the memory
WATCHED = 100  # groups, whose probabilities must converge
CHAINS = 4
WARM_UP = 300
SE = 0.02


@interruptible
def find_symmetry(
    data: DataLike,
    prior: Prior | None = None,
    seed: Seed = None,
    *,
    groups: str | Iterable[Symmetry] = "auto",
    method: str = "auto",
    number: int = 100,
    max_draws: int = 2000,
    progress: bool = True,
) -> pd.DataFrame:
    """Which permutations of the variables leave their distribution unchanged?

    Each group of permutations colors the complete graph, and that graph's evidence is exact. All
    the colorings are equally likely beforehand. The variables must share one unit.

    Parameters
    ----------
    data : Data, array or DataFrame
    prior : Prior, optional
        Only its delta and D are used.
    seed : int or numpy.random.Generator, optional
        For a chain.
    groups : {"auto", "all", "cyclic"}, or a list of Symmetry
        The candidates. A cyclic group is the powers of one permutation. "auto" takes all groups up
        to 6 variables, and the cyclic ones up to 50.
    method : {"auto", "enumeration", "chain"}
        "auto" lists the cyclic groups up to 8 variables, and above that runs chains.
    number : int
        The most rows to return.
    max_draws : int
        For each chain. They stop earlier once they agree, with errors of at most 0.02. All go on
        from the best group of the warm-up, so they can agree and still have missed a better one.
    progress : bool
        Whether a run of more than a few seconds shows its progress.

    Returns
    -------
    DataFrame
        The likeliest groups, named by their generators: (a b c) sends a to b, b to c, and c to a.
        Each has its `probability` with the Monte Carlo error `se`, its exact log Bayes factor
        `log_bf` against no symmetry, its parameters `dim`, its `symmetry` and its `graph`.

    Examples
    --------
    >>> found = cgm.find_symmetry(cgm.datasets.frets(), cgm.Prior(D=100))
    >>> found["probability"].head(2).round(2).to_dict()
    {'(l1 l2)(b1 b2)': 0.38, '(b1 b2), (l1 l2)': 0.3}
    """
    checks.choice(method, "method", ("auto", "enumeration", "chain"))
    data = require_complete(as_data(data, LIMIT), "find_symmetry")
    prior = as_prior(prior)
    number = checks.count(number, "number")
    max_draws = checks.count(max_draws, "max_draws", checks.LEAST_KEPT)
    rng = checks.generator(seed)
    if data.p < 2:
        raise InputError("One variable has no symmetry. Give at least two.")
    if isinstance(groups, str):
        checks.choice(groups, "groups", ("auto", *LISTABLE))
        if groups == "auto":
            groups = "all" if data.p <= LISTABLE["all"] and method != "chain" else "cyclic"
    if method == "chain" and not (isinstance(groups, str) and groups == "cyclic"):
        raise InputError("The chain visits cyclic groups only. Leave out method or groups.")
    listable = not isinstance(groups, str) or data.p <= LISTABLE[groups]
    if not listable and (groups == "all" or method == "enumeration"):
        raise InputError(
            f"{data.p} variables have too many groups to list. Leave out method and groups, or "
            "give your candidates as a list: groups=[...]."
        )
    if prior.symmetry or prior.twins or prior.blocks or prior.required or prior.forbidden:
        checks.notify("Only the prior's delta and D have an effect here.", "unused option")
    data.check_units()
    check_weight(data, prior)

    target = target_for(data, prior, "rcon")
    with progress_bar(progress, "Groups", " steps") as bar, one_thread():
        if not isinstance(groups, str):
            symmetries, labels = _candidates(groups, data)
            rows, table = _listed(target, labels, number, bar)
            symmetries = [symmetries[k] for k in rows]
        else:
            if listable and method != "chain":
                generators = _all_groups(data.p) if groups == "all" else _cyclic_groups(data.p)
                rows, table = _listed(target, orbit_labels(generators), number, bar)
                generators = generators[rows]
            else:
                generators, table = _sampled(target, max_draws, number, rng, bar)
            symmetries = [_symmetry(images, data) for images in generators]

    graphs = [one.graph(data.variables) for one in symmetries]
    none = orbit_labels(np.arange(data.p)[None, None])
    evidence = complete_evidence(target, np.array([*(g.labels for g in graphs), *none]))
    table = table.assign(log_bf=evidence[:-1] - evidence[-1], dim=[g.dim for g in graphs])
    table = table.assign(symmetry=symmetries, graph=graphs)
    return table.set_axis(pd.Index(map(str, symmetries), name="group"))


def _candidates(groups: Iterable[Symmetry], data: Data) -> tuple[list[Symmetry], IntArray]:
    """The user's list, with each coloring once, and their labels."""
    given = list(groups) if isinstance(groups, Iterable) else [groups]
    if not given or not all(isinstance(one, Symmetry) for one in given):
        raise InputError(f"groups must be a list of cgm.Symmetry, or a name; got {groups!r}.")
    distinct = {one.graph(data.variables): one for one in reversed(given)}
    for graph, one in distinct.items():
        if not has_cones(graph.labels):
            raise InputError(
                f"The symmetry of {one} is no group of permutations, and has no closed form. Give "
                "it to posterior, as Prior(symmetry=...), or give its graph to compare_graphs."
            )
    return list(distinct.values()), np.array([graph.labels for graph in distinct])


def _cyclic_groups(p: int) -> IntArray:
    """One generator of each, shape (groups, 1, p). Different ones have different colorings."""
    return _distinct(np.array(list(permutations(range(p))))[:, None])[0]


def _all_groups(p: int) -> IntArray:
    """Generators for each coloring. A round adds one more to those that the last round found."""
    cyclic = _cyclic_groups(p)
    found = cyclic
    new = cyclic
    while len(new):
        joined = np.hstack([new.repeat(len(cyclic), 0), np.tile(cyclic, (len(new), 1, 1))])
        padded = np.hstack([found, np.tile(np.arange(p), (len(found), 1, 1))])
        found = _distinct(np.vstack([padded, joined]))[0]
        new = found[len(padded) :]
    return found


def _distinct(generators: IntArray) -> tuple[IntArray, IntArray]:
    """The first generators of each coloring, and for each row the number of its coloring."""
    numbers: dict[bytes, int] = {}
    parts = np.split(generators, range(BATCH, len(generators), BATCH))
    colorings = (labels.tobytes() for part in parts for labels in orbit_labels(part))
    which = np.array([numbers.setdefault(key, len(numbers)) for key in colorings])
    return generators[np.unique(which, return_index=True)[1]], which


def _listed(
    target: Target, labels: IntArray, number: int, bar: tqdm
) -> tuple[IntArray, pd.DataFrame]:
    """The rows of the likeliest colorings, and their exact probabilities."""
    evidence: list[Array] = []
    bar.total = -(-len(labels) // BATCH)
    for part in np.split(labels, range(BATCH, len(labels), BATCH)):
        evidence.append(complete_evidence(target, part))
        bar.update()
    log_weights = np.concatenate(evidence)
    rows = np.argsort(-log_weights, kind="stable")[:number]
    return rows, pd.DataFrame({"probability": softmax(log_weights)[rows], "se": 0.0})


def _sampled(
    target: Target, most: int, number: int, rng: Rng, bar: tqdm
) -> tuple[IntArray, pd.DataFrame]:
    """The generators of the groups that the chains visited most, and their shares."""
    p = len(target.S)
    starts = [np.arange(p), tour(target.S), *(rng.permutation(p) for _ in range(CHAINS - 2))]
    chains = chains_from([TemperedPermutations(target) for _ in starts], starts, rng)

    def result(draws: Draw, interrupted: bool) -> tuple[IntArray, pd.DataFrame]:
        if interrupted:
            checks.notify("The run was interrupted, and these results are partial.", "interrupted")
        (images,) = draws
        generators, which = _distinct(images.reshape(-1, 1, p))
        rows = np.argsort(-np.bincount(which), kind="stable")[: max(number, WATCHED)]
        return generators[rows], describe(which.reshape(CHAINS, -1, 1) == rows)

    def enough(found: tuple[IntArray, pd.DataFrame]) -> bool:
        return found[1]["floored_r_hat"].max() <= R_HAT and found[1]["se"].max() <= SE

    shared = partial(share_best, chains)
    found = run(chains, Length(WARM_UP, most), result, bar.update, tuned=shared, enough=enough)
    generators, table = found
    if not enough(found):
        checks.notify(
            f"The chains have not converged: R-hat is {table['floored_r_hat'].max():.2f}, and the "
            f"errors reach {table['se'].max():.2f}. The log Bayes factors are exact even so, but a "
            "better group may exist. Raise max_draws.",
            "convergence",
        )
    return generators[:number], table[:number][["mean", "se"]].rename(
        columns={"mean": "probability"}
    )


def _symmetry(images: IntArray, data: Data) -> Symmetry:
    """By name, and without the generators that move nothing."""
    names = data.variables
    moved = [{names[v]: names[w] for v, w in enumerate(image)} for image in images.tolist()]
    return Symmetry.permutations([x for x in moved if list(x) != list(x.values())] or moved[:1])
