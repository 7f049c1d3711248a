"""Forwards to the present home of these names."""

from cgm.data import Data as Data
