"""Array types shared by the annotations."""

from typing import Any

from numpy.typing import NDArray

# Precision and shape are given in docstrings: NumPy's stubs lose track of both in arithmetic.
Array = NDArray[Any]
