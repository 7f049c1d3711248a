"""Pictures for notebooks and lectures. Each is a matplotlib figure that shows itself."""

from cgm.faces.canvas import COLORS, NEUTRAL, Canvas, panels
from cgm.faces.drawing import gallery
from cgm.faces.matrices import matrix_and_graph
from cgm.faces.plots import heat_map

__all__ = ["COLORS", "NEUTRAL", "Canvas", "gallery", "heat_map", "matrix_and_graph", "panels"]
