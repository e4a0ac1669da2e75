"""Teleseismic P and SH inversion for mechanism, depth, time function and source complexity."""
