"""Forwards to the present home of these names."""

from cgm.graph import ColoredGraph as ColoredGraph
