"""Forwards to the present home of these names."""

from cgm.core.model.aliases import Array as Array
from cgm.core.model.aliases import Seed as Seed
from cgm.core.model.checks import InputError as InputError
from cgm.core.model.checks import Notice as Notice
