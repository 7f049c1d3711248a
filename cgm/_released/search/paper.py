"""Forwards to the present home of these names."""

from cgm.stepwise import regression_p_values as regression_p_values
from cgm.stepwise import search as search
