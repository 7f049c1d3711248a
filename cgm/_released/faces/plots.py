"""Forwards to the present home of these names."""

from cgm.plots.tables import heat_map as heat_map
