"""Forwards to the present home of these names."""

from cgm.core.search.stepwise import regression_p_values as regression_p_values
from cgm.core.search.stepwise import search as search
