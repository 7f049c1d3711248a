"""The standard multivariate t distribution, whose long tails make a safe proposal."""

import math

from cgm.core.model.aliases import Rng
from cgm.core.runtime.compiler import inlined


@inlined
def log_constant(nu: float, dim: int) -> float:
    """The log density at zero."""
    return math.lgamma((nu + dim) / 2) - math.lgamma(nu / 2) - dim / 2 * math.log(nu * math.pi)


@inlined
def log_decay(square: float, nu: float, dim: int) -> float:
    """The log density at a point with this squared length, less that at zero."""
    return -(nu + dim) / 2 * math.log1p(square / nu)


@inlined
def draw_scale(nu: float, rng: Rng) -> float:
    """The random factor that turns a standard normal vector into a t."""
    return math.sqrt(nu / 2 / rng.standard_gamma(nu / 2))
