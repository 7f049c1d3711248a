"""`posterior`: one face over the enumeration and the chain."""

import warnings
from collections.abc import Callable

import numpy as np

from cgm.model import checks
from cgm.model.checks import InputError, Notice, Seed
from cgm.model.data import DataLike, as_data
from cgm.model.display import progress_bar
from cgm.model.prior import Prior, as_prior
from cgm.search import chain, enumeration
from cgm.search.draws import Sampled
from cgm.search.score import make_target
from cgm.search.uncertainty import Posterior

LIMIT = 30
WARM_UP = 100
FIRST = 250  # draws before the first look at the diagnostics


def posterior(
    data: DataLike, prior: Prior | None = None, seed: Seed = None, *, method: str = "auto",
    se: float = 0.02, chains: int = 4, max_draws: int = 10_000, correct: bool = True,
    progress: bool = True,
) -> Posterior:  # fmt: skip
    """The posterior over colored graphs and K. Ctrl-C returns what the chains have so far.

    Parameters
    ----------
    method : "enumeration" scores every graph, up to p = 4. "chain" takes up to p = 30.
        "auto" enumerates where it can.
    se : the Monte Carlo error to reach on every edge and vertex tie probability
    chains, max_draws : the chains run until they agree and reach `se`, or have `max_draws` each
    correct : False leaves out the correction from approximate constants to simulated ones

    Examples
    --------
    >>> from cgm import Data
    >>> data = Data.from_scatter([[100, 50], [50, 100]], n=100)
    >>> posterior(data, seed=0).edge_probability.round(2)
         X1   X2
    X1  0.0  1.0
    X2  1.0  0.0
    """
    checks.choice(method, "method", ("auto", "enumeration", "chain"))
    se, chains = checks.above(se, "se"), checks.count(chains, "chains")
    max_draws, rng = checks.count(max_draws, "max_draws", 10), checks.generator(seed)
    data, prior = as_data(data, LIMIT), as_prior(prior)
    target, small = make_target(data, prior), data.p <= enumeration.LIMIT
    if method == "enumeration" and not small:
        raise InputError(f'{data.p} variables have too many graphs to list. Use method="chain".')
    with progress_bar(progress, "Posterior", " steps") as bar:
        if small and method != "chain":
            everything = enumeration.enumerate_graphs(target, se, 4000, rng, bar.update)
            return Posterior(data, prior, "enumeration", False, everything, target.unit, se)
        runs = chain.start(target, chains, rng, bar.update)

        def result(interrupted: bool) -> Posterior:
            name = "chain" if runs[0].correct else "uncorrected chain"
            return Posterior(data, prior, name, interrupted, _collect(runs), target.unit, se)

        try:
            _warm_up(runs, correct, bar.update)
            while True:
                have = len(runs[0].draws)
                most = max_draws * 5 // 4  # the first fifth is burn-in
                chain.advance(runs, min(max(FIRST, have // 3), most - have), bar.update)
                found = result(False)
                bar.set_postfix_str(f"R-hat {found.r_hat:.2f}, error {found.se:.3f}", False)
                if found.converged or len(runs[0].draws) >= most:
                    break
        except KeyboardInterrupt:
            if min(len(run.draws) for run in runs) < 5:
                raise
            found = result(True)
    for warning in found.warnings if correct else found.warnings[:-1]:
        warnings.warn(warning, Notice, stacklevel=2)
    return found


def _warm_up(runs: list[chain.Chain], correct: bool, tick: Callable[[], object]) -> None:
    """Reach typical graphs on the approximate score, and size the correction there."""
    chain.advance(runs, WARM_UP, tick)
    usable = [run.tune() for run in runs]
    for run in runs:
        run.draws, run.correct = [], correct and np.mean(usable) >= 0.5


def _collect(runs: list[chain.Chain]) -> Sampled:
    length = min(len(run.draws) for run in runs)
    kept = [run.draws[length // 5 : length] for run in runs]
    labels = np.array([labels for draws in kept for labels, _ in draws])
    return Sampled(labels, np.array([[K for _, K in draws] for draws in kept]))
