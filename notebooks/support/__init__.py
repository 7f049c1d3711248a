"""Plumbing that the notebooks share, and that the library has no need of."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
