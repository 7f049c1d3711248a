"""Forwards to the present home of these names."""

from cgm.api.fit import Fit as Fit
from cgm.api.fit import fit as fit
