"""Forwards to the present home of these names."""

from cgm._base.aliases import Array as Array
from cgm._base.aliases import Seed as Seed
from cgm._base.checks import InputError as InputError
from cgm._base.checks import Notice as Notice
