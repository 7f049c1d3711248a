"""Forwards to the present home of these names."""

from cgm.plots.canvas import COLORS as COLORS
from cgm.plots.canvas import NEUTRAL as NEUTRAL
from cgm.plots.canvas import Canvas as Canvas
from cgm.plots.canvas import panels as panels
