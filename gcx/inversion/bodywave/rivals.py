"""The usual rivals of a source model: a point, a propagating point, and subevents."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gcx.inversion.bodywave.stages import USUAL_RUPTURE_SPEED, stationary
from gcx.inversion.bodywave.subevent import Subevent


def model_name(subevents: Sequence[Subevent]) -> str:
    """The kind of source."""
    if len(subevents) > 1:
        return "subevents"
    return "propagating" if subevents[0].propagates else "point"


def single_source(subevents: Sequence[Subevent]) -> Subevent:
    """The stationary point source that keeps what it can of these settings."""
    first = subevents[0]
    if len(subevents) == 1:
        return stationary(first)
    return Subevent(strike=first.strike, dip=first.dip, rake=first.rake, depth=first.depth)


def rival_models(subevents: Sequence[Subevent]) -> dict[str, list[Subevent]]:
    """One model of each kind, simplest first; that of their own kind is ``subevents``."""
    point = single_source(subevents)
    # Two subevents share out the triangles, so that the test counts only what they add.
    shared = point.triangles and not point.amplitudes
    half = Subevent(
        strike=point.strike,
        dip=point.dip,
        rake=point.rake,
        triangles=math.ceil((point.triangles or 0) / 2) if shared else None,
        half_duration=point.half_duration,
    )
    models = {
        "point": [point],
        "propagating": [replace(point, rupture_speed=USUAL_RUPTURE_SPEED)],
        "subevents": [replace(half, depth=point.depth), half],
    }
    return models | {model_name(subevents): list(subevents)}
