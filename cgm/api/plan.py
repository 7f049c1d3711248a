"""The family of graphs that a prior asks for."""

from cgm._base import checks
from cgm._base.notation import MODELS
from cgm.blocks.space import Blocks
from cgm.counterparts.sets import OF_TWINS, of_twins
from cgm.counterparts.space import Symmetries
from cgm.data import Data
from cgm.local_search.score import make_problem
from cgm.local_search.space import AnyColoring, Space
from cgm.spaces.prior import Prior, twin_pairs


def space_for(data: Data, prior: Prior, model: str, effort: float = 1.0) -> Space:
    """It checks the prior against the data, and does no long work."""
    checks.choice(model, "model", MODELS)
    problem = make_problem(data, prior, model)
    space: Space = Blocks(problem, effort) if prior.blocks else AnyColoring(problem, effort)
    if prior.twins:
        sets = of_twins(twin_pairs(prior, data.variables), data.p)
        space = Symmetries(problem, sets, None if prior.graphs == "uniform" else OF_TWINS, effort)
    one_scale = isinstance(prior.D, float | str)  # A matrix can give each variable its own.
    if one_scale or (model == "rcon" and prior.depends_on_units):
        data.check_units()
    return space
