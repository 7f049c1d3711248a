"""Pictures for notebooks and lectures. Each is a matplotlib figure that shows itself."""

from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, panels
from cgm.plots.drawing import gallery, matrix_and_graph
from cgm.plots.tables import heat_map

__all__ = ["COLORS", "NEUTRAL", "Canvas", "gallery", "heat_map", "matrix_and_graph", "panels"]
