"""Forwards to the present home of these names."""

from cgm.plots.drawing import gallery as gallery
