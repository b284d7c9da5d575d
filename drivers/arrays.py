"""The type of the arrays that drivers give."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
