"""Inversions of waveforms for parameters that a grid does not hold."""
