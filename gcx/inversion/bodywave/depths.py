"""Depths between those of the windows.

Responses change smoothly with depth inside a layer and jump at its boundaries, so they are
interpolated only along a run of nodes that are close together and share a velocity.
"""

from dataclasses import dataclass

import numpy as np

from gcx.core.arrays import Array
from gcx.core.axes import TOLERANCE
from gcx.core.errors import GcxError

# A smaller change of velocity between nodes counts as a gradient.
_CONTRAST = 0.03
# The most, in periods at the top of the band, by which sS may move from node to node.
_WIDEST_STEP = 0.3


@dataclass(frozen=True)
class DepthAxis:
    """Nodes in km, and the number of the run that each belongs to."""

    nodes: Array
    runs: Array

    @classmethod
    def of(cls, nodes: Array, shear_velocity: Array, highest_frequency: float) -> "DepthAxis":
        """Split the nodes into runs, by the shear velocity in km/s at each."""
        contrast = np.abs(np.diff(np.log(shear_velocity))) > _CONTRAST
        wide = 2 * np.diff(nodes) / shear_velocity[1:] * highest_frequency > _WIDEST_STEP
        return cls(nodes, np.cumsum(np.r_[False, contrast | wide]))

    def nearest(self, depth: float) -> float:
        """The nearest depth at which there are responses."""
        return float(np.clip(depth, *self.span(depth)))

    def span(self, depth: float) -> tuple[float, float]:
        """The top and bottom of the run nearest a depth."""
        nodes = self.nodes[self._run(depth)]
        return nodes[0], nodes[-1]

    def spread(self, most: int) -> Array:
        """Up to ``most`` of the nodes, from the first to the last."""
        return self.nodes[np.unique(np.linspace(0, self.nodes.size - 1, most).round().astype(int))]

    def require(self, depth: float) -> None:
        """Refuse a depth at which there are no responses."""
        if abs(self.nearest(depth) - depth) <= TOLERANCE:
            return
        top, bottom = self.nodes[[0, -1]]
        reason = (
            "lies between depths of the windows that are far apart or in different layers"
            if top < depth < bottom
            else f"is outside the windows' {top:g} to {bottom:g} km"
        )
        raise GcxError(f"A depth of {depth:g} km {reason}: add it to the depths.")

    def weights(self, depth: float) -> tuple[slice, Array, Array]:
        """The nodes of the local cubic, their weights, and the weights' slopes per km."""
        run = self._run(depth)
        first = max(min(int(np.searchsorted(self.nodes, depth)) - 2, run.stop - 4), run.start)
        chosen = slice(first, min(first + 4, run.stop))
        offsets = self.nodes[chosen] - depth
        # Rows of the inverse Vandermonde matrix are the polynomial's value and slope at the depth.
        inverse = np.linalg.inv(np.vander(offsets, increasing=True))
        return chosen, inverse[0], inverse[1] if offsets.size > 1 else np.zeros(1)

    def _run(self, depth: float) -> slice:
        number = self.runs[np.abs(self.nodes - depth).argmin()]
        return slice(*map(int, np.searchsorted(self.runs, [number, number + 1])))
