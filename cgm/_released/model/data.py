"""Forwards to the present home of these names."""

from cgm.core.model.data import Data as Data
