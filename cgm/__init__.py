"""Bayesian model selection for colored graphical Gaussian models."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `cgm --help` need not wait for numba and pandas.
_HOMES = {
    "model.checks": ["InputError", "Notice"],
    "model.graph": ["ColoredGraph"],
    "model.space": ["all_graphs", "count_graphs"],
    "model.data": ["Data"],
    "model.prior": ["Prior"],
    "distribution.cholesky": ["complete", "log_jacobian"],
    "distribution.fitting": ["Fit", "fit"],
    "distribution.sampler": ["sample"],
    "evidence.estimate": ["Estimate"],
    "evidence.bayes_factor": ["JumpChain", "jump_chain", "log_bayes_factor", "log_normalizer"],
    "search.measures": ["recovery"],
    "search.selection": ["Selection", "select"],
    "search.averaging": ["posterior"],
    "search.uncertainty": ["Posterior"],
    "faces.reading": ["read"],
}
_MODULES = ["datasets", "plots"]
__all__ = [*sorted(name for names in _HOMES.values() for name in names), *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"cgm.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cgm.{home}"), name)
    raise AttributeError(f"module 'cgm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
