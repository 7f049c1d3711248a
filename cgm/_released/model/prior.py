"""Forwards to the present home of these names."""

from cgm.core.model.prior import Prior as Prior
