"""What all the numerical code shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Z_95 = 1.959964  # standard deviations to each end of a normal 95% interval
