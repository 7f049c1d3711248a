"""Forwards to the present home of these names."""

from cgm.core.search.measures import Recovery as Recovery
from cgm.core.search.measures import recovery as recovery
