"""Green's functions: solvers, banks and importers."""
