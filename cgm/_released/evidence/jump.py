"""Forwards to the present home of these names."""

from cgm.jump import LARGE as LARGE
from cgm.jump import SMALL as SMALL
from cgm.jump import Jump as Jump
