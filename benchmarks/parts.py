"""The parts of `make bench`, in the order in which they run."""

from collections.abc import Callable, Iterable

import beside_release
import cases
import chains
import commands
import families
import kernels
import options
import pandas as pd
import peers
import posteriors
import prediction
import replication
import reporting
import searches
import symmetries
from measuring import Row

# Each gives rows that are judged against targets, and all of them share results.csv.
TARGETS: dict[str, Callable[[], Iterable[Row]]] = {
    "files": commands.files,  # first, since a child's peak memory starts from its parent's
    "start": commands.start,
    "subtotals": commands.subtotals,
    "rows": options.rows,
    "paper": replication.paper,
    "peers": peers.peers,
    "posterior": chains.posterior,
    "modes": options.modes,
    "groups": chains.groups,
    "hidden": families.targets,
}

# Each gives a table, which is saved under its name and needs two markers in docs/performance.md.
TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    "release": beside_release.table,
    "kernels": kernels.table,
    "search": lambda: searches.table(cases.simulated()),
    "real": lambda: searches.table(cases.shipped()),
    "search_scaling": searches.scaling,
    "posterior_scaling": posteriors.scaling,
    "approximation": posteriors.approximation,
    "bdgraph": peers.table,
    "symmetry": symmetries.table,
    "families": families.table,
    "thresholds": families.ties,
    "words": reporting.words,
    "differences": reporting.differences,
    "fit_check": reporting.checks,
    "held_out": lambda: prediction.table(cases.shipped()),
}

# What is measured on a folder of the user's own files
OWN: dict[str, Callable[[Iterable[cases.Case]], pd.DataFrame]] = {
    "select": searches.table,
    "held_out": prediction.table,
    "posterior": posteriors.table,
}
