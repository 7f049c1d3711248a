"""Forwards to the present home of these names."""

from cgm.api.select import select as select
from cgm.api.selection import Selection as Selection
