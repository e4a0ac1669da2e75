"""Layered models, rays and geodesy."""
