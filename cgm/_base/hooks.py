"""The core's slots for what is built on it. `cgm/__init__.py` fills them.

Each returns a function, so that its module loads only when it is needed.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

plot: Callable[[], Callable[..., Any]]  # draws an object
review: Callable[[], Callable[..., list[Any]]]  # says how rows of data break the model
sensitivity: Callable[[], Callable[..., Any]]  # repeats an analysis under other priors


class Drawable:
    """Gives `.plot()` to classes that know nothing of pictures."""

    def plot(self, *args: Any, **options: Any) -> "Figure":
        """Draw this object, and return the matplotlib figure.

        Parameters
        ----------
        kind : str, optional
            For a `Fit` or `Selection`, "graph" shows the classes, and "weights" the sign and
            strength of each partial correlation. For a `Posterior`: "edges", "vertex_ties",
            "edge_ties", "graphs", "median_graph", "weights", "precision",
            "partial_correlation", or "orbits" for where its symmetry breaks. For a
            `GroupComparison`: "groups" or "differences". The first of each list is the default.
            The last two also have "evidence", "bayes_factors" and "centrality".
        ax : matplotlib axes, optional
            Your own. "groups" takes a list, with one for each group, and "evidence" and
            "centrality" a list of three.
        layout : {"circle", "order", "spring", "blocks"}, optional
            "order" is a circle in the order of the variables, and so the same in every analysis.
            By default a circle, which is mirrored or in blocks if the prior has twins or blocks.
            A prior's symmetry brings the layout of its design.
            Without those, above 30 variables, it is "spring", or a matrix if there are more than
            2p edges.
        pos : dict, or array of shape (p, 2), optional
            In place of a layout, an (x, y) under each name or position, as networkx gives them.
            An earlier picture gives its own.
        twins : pairs of variables, optional
            Each (left, right) is drawn mirrored. By default they are the prior's.
        scales : dict, optional
            Colors the vertices: each scale with a list of its variables, or each variable with its
            scale. Unless another layout applies, the circle then runs scale by scale.
        labels : dict or list, optional
            What to write in place of the variables' names.

        Examples
        --------
        >>> graph = cgm.ColoredGraph.parse("l1:b1=l2:b2, l1:l2, b1:b2")
        >>> figure = graph.plot(twins=[("l1", "l2"), ("b1", "b2")])
        >>> figure = cgm.fit(graph, cgm.datasets.frets()).plot("weights", layout="spring")
        >>> sons = {"first": ["l1", "b1"], "second": ["l2", "b2"]}
        >>> again = graph.plot(pos=figure, scales=sons, labels={"l1": "length", "b1": "breadth"})
        """
        return plot()(self, *args, **options)  # noqa: F821 (the slot above)
