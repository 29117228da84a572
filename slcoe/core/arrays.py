"""Names for the array types in annotations, and the one division that may be by nothing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def ratio(parts: NDArray[Any], wholes: NDArray[Any]) -> Floats:
    """0 where the whole is not above 0."""
    return parts / np.where(wholes > 0, wholes, np.inf)
