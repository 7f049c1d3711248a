"""Forwards to the present home of these names."""

from cgm.fitting.estimates import Fit as Fit
from cgm.fitting.estimates import fit as fit
