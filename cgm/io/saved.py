"""`load`: a result, from the file that its `save` wrote."""

import warnings
from os import PathLike
from typing import Any

from cgm._base import archive
from cgm._base.checks import InputError, Notice
from cgm._base.rows import Rows
from cgm.api.fit import Fit
from cgm.api.graph_posterior import Posterior
from cgm.api.group_comparison import GroupComparison
from cgm.api.plan import Plan
from cgm.api.selection import Selection
from cgm.data import Data
from cgm.graph import ColoredGraph
from cgm.mcmc.draws import Enumerated, Imputations, Sampled
from cgm.spaces.prior import Prior
from cgm.spaces.symmetry import Symmetry

# The names of these classes and of their fields are the format. A new field needs a default, and a
# new version of the format.
RESULTS = (Posterior, GroupComparison, Selection, Fit)
PARTS = (ColoredGraph, Data, Rows, Prior, Symmetry, Plan, Enumerated, Sampled, Imputations)


def load(path: str | PathLike[str]) -> Any:
    """Open a result that its `save`, or the command line's --out, wrote to `path`.

    The file is no pickle, and opening it runs none of its contents.

    Returns
    -------
    Posterior, GroupComparison, Selection or Fit
        With its data, prior, plan and draws, so that it answers as it did.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> found = cgm.select(cgm.datasets.marks(), seed=0)
    >>> with TemporaryDirectory() as folder:
    ...     found.save(f"{folder}/marks.cgm")
    ...     cgm.load(f"{folder}/marks.cgm").graph == found.graph
    True
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of a saved result; got {type(path).__name__}.")
    with warnings.catch_warnings(action="ignore", category=Notice):  # They were given at the time.
        found = archive.read(path, (*RESULTS, *PARTS))
    if not isinstance(found, RESULTS):
        raise InputError(f"{path} holds no result. {archive.REMEDY}")
    return found
