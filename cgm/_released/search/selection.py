"""Forwards to the present home of these names."""

from cgm.selection.result import Selection as Selection
from cgm.selection.run import select as select
