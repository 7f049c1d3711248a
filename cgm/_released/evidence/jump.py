"""Forwards to the present home of these names."""

from cgm.api.evidence import TunedJump as Jump  # noqa: F401
from cgm.jump import LARGE as LARGE
from cgm.jump import SMALL as SMALL
