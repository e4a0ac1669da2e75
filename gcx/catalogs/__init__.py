"""Earthquake catalogs and published tables as datasets, and their exchange formats."""
