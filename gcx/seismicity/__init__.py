"""Statistics of earthquake sequences: magnitudes, b-values and the shape of a zone."""
