"""Forwards to the present home of these names."""

from cgm.core.model.graph import ColoredGraph as ColoredGraph
