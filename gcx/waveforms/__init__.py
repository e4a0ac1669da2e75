"""Reading records and restituting them to ground motion."""
