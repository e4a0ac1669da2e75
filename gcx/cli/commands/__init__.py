"""One module per command, each with a ``register(app)`` function.

These modules import nothing heavy at the top, so that ``gcx --help`` answers at once.
"""
