"""`posterior`: one face over the enumeration and the chain."""

from cgm.distribution.interrupts import interruptible
from cgm.model import checks
from cgm.model.checks import InputError, Seed
from cgm.model.data import DataLike, as_data
from cgm.model.display import progress_bar
from cgm.model.prior import Prior, as_prior
from cgm.search import chain, enumeration
from cgm.search.finalists import finalists
from cgm.search.ranking import Leads
from cgm.search.score import make_target
from cgm.search.uncertainty import Posterior

LIMIT = 30
FIRST = 250  # draws before the first look at the diagnostics


@interruptible
def posterior(
    data: DataLike, prior: Prior | None = None, seed: Seed = None, *, method: str = "auto",
    se: float | None = None, chains: int = 4, max_draws: int | None = None, correct: bool = True,
    progress: bool = True,
) -> Posterior:  # fmt: skip
    """The posterior over colored graphs and K. Ctrl-C returns what the chains have so far.

    Parameters
    ----------
    method : "enumeration" scores every graph, up to p = 4. "chain" takes up to p = 30.
        "auto" enumerates where it can.
    se : the Monte Carlo error to reach on every edge and vertex tie probability: by default
        0.005 up to p = 5, 0.01 up to p = 8, and then 0.02
    chains, max_draws : the chains run until they agree and reach `se`, or have `max_draws` each:
        by default 40,000 up to p = 9, falling to 200 at p = 26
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
    data, prior, rng = as_data(data, LIMIT), as_prior(prior), checks.generator(seed)
    default = 0.005 if data.p <= 5 else 0.01 if data.p <= 8 else 0.02
    se, chains = checks.above(default if se is None else se, "se"), checks.count(chains, "chains")
    default = max(200, int(40_000 * min(1, 9 / data.p) ** 5))
    most = checks.count(default if max_draws is None else max_draws, "max_draws", 10) * 5 // 4
    target, small = make_target(data, prior), data.p <= enumeration.LIMIT
    if method == "enumeration" and not small:
        raise InputError(f'{data.p} variables have too many graphs to list. Use method="chain".')
    if prior.depends_on_units:
        data.check_units()
    seed = int(rng.integers(2**32))  # for the ranking, which is done only when it is asked for
    with progress_bar(progress, "Posterior", " steps") as bar:
        if small and method != "chain":
            everything = enumeration.enumerate_graphs(target, se, 4000, rng, bar.update)
            leads = Leads(target, [], seed)
            return Posterior(data, prior, "enumeration", False, everything, leads, se)
        leads = Leads(target, finalists(target, lambda *_: bar.update(), bar.update), seed)
        runs = chain.start(target, leads.finalists[0], chains, rng)

        def result(interrupted: bool) -> Posterior:
            name = "chain" if runs[0].sizes[0] else "uncorrected chain"
            return Posterior(data, prior, name, interrupted, chain.collect(runs), leads, se, rough)

        rough = False
        try:
            rough = chain.warm_up(runs, correct, bar.update)
            while True:
                have = len(runs[0].K)
                chain.advance(runs, min(max(FIRST, have // 3), most - have), bar.update)
                found = result(False)
                bar.set_postfix_str(f"R-hat {found.r_hat:.2f}, error {found.se:.3f}", False)
                if found.converged or len(runs[0].K) >= most:
                    break
        except KeyboardInterrupt:
            if min(len(run.K) for run in runs) < 5:
                raise
            found = result(True)
    for warning in found.warnings if correct else found.warnings[:-1]:
        checks.notify(warning)
    return found
