"""Bayesian model selection for colored graphical Gaussian models."""

from importlib import import_module

import lazy_loader

from cgm import _released
from cgm._base import hooks

__version__ = "0.1.0"

# The public names are listed in __init__.pyi, where editors see them. Each loads on first use,
# so that `cgm --help` need not wait for numba and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_released.install()  # the modules of earlier releases, such as cgm.faces.canvas

# Only this file, which stands above every layer, may fill the core's two slots.
hooks.plot = lambda: import_module("cgm.plots.results").plot
hooks.review = lambda: import_module("cgm.assumptions.review").notices
