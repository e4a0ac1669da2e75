"""Text as NumPy's fixed-width strings, whichever way a store or pandas handed it over."""

import numpy as np
import xarray as xr


def with_plain_text(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset with its text coordinates in memory as ``<U`` arrays."""
    texts = {
        name: (label.dims, np.array(label.values.tolist(), str).reshape(label.shape), label.attrs)
        for name, label in dataset.coords.items()
        if label.dtype.kind in "OT"
    }
    return dataset.assign_coords(texts)
