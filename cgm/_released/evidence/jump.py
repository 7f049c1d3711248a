"""Forwards to the present home of these names."""

from cgm.core.evidence.jump import LARGE as LARGE
from cgm.core.evidence.jump import SMALL as SMALL
from cgm.core.evidence.jump import Jump as Jump
