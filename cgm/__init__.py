"""Bayesian model selection for colored graphical Gaussian models, after Li, Gao and Massam.

The flat files of this folder are the paper. In reading order:

================  =========  ==============================================================
graph.py          Section 2  a colored graph, its free elements, and its neighbors
counting.py       Section 1  how many colored graphs there are
data.py           Section 2  the scatter matrix S, and n
prior.py          Section 2  delta and D, and their update to delta + n and D + S
mle.py            Section 2  the likelihood and its maximum, which is also a prior's mode
gwishart.py       Section 2  the density of equation (1), and a sampler of K
cholesky.py       Section 2  the factor Phi, its Jacobian, and equation (2). The completion
                             of Step 1.4, Step 2.4 and Step 3.4 is `complete_in_place`.
stepwise.py       Section 3  the search: a function for each of its steps, and the screen
                             of Section 7
jump.py           Section 4  the chains RJ and DRJ: Step 1.1 to Step 3.5
massam_li_gao.py  Section 4  the sampler of K that the paper cites, as we reconstruct it
estimate.py       Section 4  the Bayes factor from a chain's path, and its error
closed_form.py    Section 6  Theorem 6.1, and the other exact constants
measures.py       Section 6  d0, dV and dE
================  =========  ==============================================================

They import only each other and `_base`, which is plumbing that a reader can skip. `@kernel` and
`@inlined` hand a function to numba, and without numba it runs as it is written. Tags such as (N2)
name the formulas of docs/methods.md. The other folders are built on these files, and `api` holds
the functions that users call.
"""

from importlib import import_module

import lazy_loader

from cgm import _released
from cgm._base import hooks

__version__ = "0.1.0"

# The public names are listed in __init__.pyi, where editors see them. Each loads on first use,
# so that `cgm --help` need not wait for numba and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_released.install()  # the modules of earlier releases, such as cgm.faces.canvas

# Only this file, which stands above every layer, may fill the core's slots.
hooks.plot = lambda: import_module("cgm.plots.results").plot
hooks.review = lambda: import_module("cgm.assumptions.review").notices
hooks.sensitivity = lambda: import_module("cgm.api.sensitivity").sensitivity
