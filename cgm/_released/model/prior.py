"""Forwards to the present home of these names."""

from cgm.spaces.prior import Prior as Prior
