"""Forwards to the present home of these names."""

from cgm.measures import Recovery as Recovery
from cgm.measures import recovery as recovery
