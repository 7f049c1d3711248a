"""Forwards to the present home of these names."""

from cgm.core.evidence.estimate import Estimate as Estimate
