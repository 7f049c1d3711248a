"""Forwards to the present home of these names."""

from cgm.estimate import Estimate as Estimate
