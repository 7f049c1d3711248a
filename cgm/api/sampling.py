"""A plan, carried out: where the chains start, and what the warm-up settles."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from cgm._base.aliases import Array, Rng
from cgm._base.notation import ABSENT
from cgm._base.rows import Rows
from cgm.api.plan import INFORMED, KERNELS, ROWS, SURROGATE, Plan, length_of, sized
from cgm.constants import proposals
from cgm.data import Data, hides
from cgm.mcmc.augmentation import Augmented, imputations
from cgm.mcmc.delayed_acceptance import Effort
from cgm.mcmc.draws import Sampled
from cgm.mcmc.driver import Draw, chains_from, run
from cgm.mcmc.surrogate_transition import loosened
from cgm.optimize.climbing import climb
from cgm.spaces.space import Scored, Space

# A local mode this far below the best, for each vertex, has no mass, and would only trap a chain.
HOPELESS = 10.0

R = TypeVar("R")


def sample_graphs(
    space: Space,
    groups: Sequence[Data],
    given: Plan,
    best: Scored,
    rng: Rng,
    result: Callable[[Sampled, Plan, bool, float], R],
    bar: tqdm,
) -> R:
    """Run the plan's chains from the best graph and from overdispersed ones, until they agree.

    `result` gets the draws, the final plan, whether the run was interrupted, and how far the
    correction's log constants run low, if its few draws miss a tail of the weights, or else 0.
    """
    kernels = [KERNELS[str(given.kernel)](space) for _ in range(given.chains)]
    augmented = []
    if any(map(hides, groups)):
        tables = [rows_of(data) for data in groups]
        for kernel in kernels:
            kernel.true_draws = True
            augmented.append(Augmented(kernel, space.target, tables, groups[0].family))
    chains = chains_from(augmented or kernels, _starts(space, given, best), rng)
    length = length_of(given, space)
    first = bar.n  # the steps of the search
    limit = given.chains * (length.warm_up + length.recorded)
    bar.total = first + limit
    bar.set_postfix_str("at most", False)
    final = given
    rough = 0.0

    def tuned() -> None:
        nonlocal final, rough
        if given.effort[1]:
            pilots = [k.pilot(c.state, c.rng) for k, c in zip(kernels, chains, strict=True)]
            *efficiencies, tail = np.median(pilots, axis=0)
            final = sized(given, efficiencies)
            for kernel in kernels:
                kernel.effort = Effort(*final.effort)
            if final.effort[0] and tail > proposals.HEAVY:
                own = np.random.default_rng(0)  # so that the check changes no draw
                low = [k.shortfall(c.state, own) for k, c in zip(kernels, chains, strict=True)]
                rough = float(np.mean(low))

    def summarize(draws: Draw, interrupted: bool) -> R:
        labels, K, *nu = draws
        hidden = imputations(augmented, *nu) if augmented else None
        sampled = Sampled(labels.reshape(-1, labels.shape[2]), K, hidden)
        return result(sampled, final, interrupted, rough)

    def enough(found: Any) -> bool:
        bar.set_postfix_str(f"R-hat {found.floored_r_hat:.2f}, error {found.se:.3f}", False)
        # The error falls like the root of the steps, and there is at least one more round.
        needed = (bar.n - first) * max((found.se / given.se) ** 2, 1 + length.growth)
        bar.total = first + math.ceil(min(needed, limit))
        # Released runs keep their draws, so only those on hidden data adapt after the warm-up.
        if augmented and given.kernel == SURROGATE:
            errors = found._draws.average(lambda labels: labels != ABSENT)["se"].to_numpy()
            for kernel in kernels:
                kernel.focus(errors)
        return found.converged

    return run(chains, length, summarize, bar.update, tuned=tuned, enough=enough)


def rows_of(data: Data) -> Rows:
    """Beside a group with gaps, a complete one may be a bare matrix, for which any rows will do."""
    return data._rows or Rows.plain(_with_scatter(data.S, data.df), center=False)


def _with_scatter(S: Array, df: int) -> Array:
    """At most p rows whose scatter matrix is S."""
    values, vectors = np.linalg.eigh(S)
    return (vectors * np.sqrt(values.clip(0))).T[-df:]


def _starts(space: Space, given: Plan, best: Scored) -> list[Scored]:
    far = space.overdispersed()
    if given.kernel == ROWS:
        return [best, space.score(far[0])]
    if given.kernel == INFORMED:
        starts = [best, *map(space.score, far)]
    else:  # Where a graph fits badly, surrogate transitions are short, and a climb's steps are not.
        modes = [best, *(climb(space, space.score(labels)) for labels in far[:-1])]
        floor = best.score - HOPELESS * space.p
        starts = [loosened(space, mode) for mode in modes if mode.score > floor]
    return [start for start in starts if start.score > -math.inf]
