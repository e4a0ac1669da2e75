"""What a mask over a cube amounts to: ranges, a Kagan radius and separate solutions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gcx.core.arrays import Array
from gcx.gridsearch.blocks import Block, for_each_block
from gcx.gridsearch.confidence.clusters import Cells, cell_size, occupied_cells, separate_solutions
from gcx.gridsearch.schemas import ORIENTATION_AXES
from gcx.gridsearch.solution import node_values
from gcx.source.magnitudes import moment_magnitude
from gcx.source.planes import (
    auxiliary_plane,
    direction,
    fault_vectors,
    normalise_plane,
    wrap_signed,
)
from gcx.source.tensors import kagan_angle


class _Part(NamedTuple):
    """One chunk's share of a region."""

    nodes: int
    ranges: dict[str, tuple[float, float]]
    cells: Cells


class _Setting(NamedTuple):
    plane: tuple[float, float, float]
    cell: float
    threshold: float | None
    power: int


def describe_region(
    cube: xr.Dataset,
    mask: xr.DataArray,
    best: Mapping[str, int],
    *,
    threshold: float | None,
    auxiliary: bool = False,
) -> xr.Dataset:
    """The region dataset of a mask that holds the node ``best``.

    Angles are those of whichever nodal plane lies nearest the best node's (or its ``auxiliary``),
    continuous about it: strike may pass 360, dip 90 and rake 180. Every node stands for its cell,
    so ranges reach half a step past the outermost nodes, though never past the end of an open
    axis. ``threshold``, the misfit that bounds the region, lets the moment vary at each node too.
    """
    values = node_values(cube, best)
    plane = (auxiliary_plane if auxiliary else normalise_plane)(
        *(values[n] for n in ORIENTATION_AXES)
    )
    steps = {
        name: float(np.median(np.diff(cube[name]))) if cube.sizes[name] > 1 else 0.0
        for name in ORIENTATION_AXES
    }
    power = 2 if cube.attrs.get("norm") == "l1" else 1
    setting = _Setting(
        (float(plane[0]), float(plane[1]), float(plane[2])),
        cell_size(max(steps.values())),
        threshold,
        power,
    )
    arrays = [cube.misfit, mask, cube.get("moment", cube.misfit)]
    parts = [part for part in for_each_block(_describe_block, arrays, setting) if part]
    extents = {
        name: (
            min(part.ranges[name][0] for part in parts),
            max(part.ranges[name][1] for part in parts),
        )
        for name in parts[0].ranges
    }
    radius, moments = extents.pop("kagan")[1], extents.pop("moment")
    ranges = {name: _widened(cube, name, extent, steps) for name, extent in extents.items()}
    if "moment" in cube:
        ranges["mw"] = tuple(moment_magnitude(moments))
    nodes, misfits = separate_solutions([part.cells for part in parts], setting.cell)
    region = xr.Dataset(
        {
            "mask": mask.assign_attrs(units="1", long_name="inside the confidence region"),
            "ranges": (
                ("parameter", "bound"),
                list(ranges.values()),
                {"units": "as each parameter"},
            ),
            "kagan_radius": ((), radius, {"units": "degrees"}),
            "nodes": ((), sum(part.nodes for part in parts), {"units": "1"}),
            "solution_misfit": ("solution", misfits, {"units": "1"}),
        },
        {"parameter": list(ranges), "bound": ["low", "high"]},
        {"gcx_kind": "region"},
    )
    for name, indices in zip(cube.misfit.dims, nodes.T, strict=True):
        region[f"solution_{name}"] = ("solution", cube[name].values[indices], cube[name].attrs)
    return region if threshold is None else region.assign_attrs(threshold=threshold)


def aligned_angles(planes: Array, reference: tuple[float, float, float]) -> dict[str, Array]:
    """Strike, dip, rake and slip azimuth of mechanisms (n, 3), each as near ``reference``."""
    normal, slip = fault_vectors(*planes.T)
    normal_0, slip_0 = fault_vectors(*reference)
    same, swapped = normal @ normal_0 + slip @ slip_0, slip @ normal_0 + normal @ slip_0
    swap = (np.abs(swapped) > np.abs(same))[:, None]
    sign = np.where(np.where(swap[:, 0], swapped, same) < 0, -1, 1)[:, None]
    normal, slip = sign * np.where(swap, slip, normal), sign * np.where(swap, normal, slip)
    tilt = np.hypot(normal[:, 0], normal[:, 1])
    strike = np.where(
        tilt < 1e-9, reference[0], np.degrees(np.arctan2(-normal[:, 0], normal[:, 1]))
    )
    dip = np.degrees(np.arctan2(tilt, -normal[:, 2]))
    along = fault_vectors(strike, dip, 0)[1]
    rake = np.degrees(np.arctan2((slip * np.cross(normal, along)).sum(-1), (slip * along).sum(-1)))
    azimuth_0 = direction(slip_0)[0]
    return {
        "strike": reference[0] + wrap_signed(strike - reference[0]),
        "dip": dip,
        "rake": reference[2] + wrap_signed(rake - reference[2]),
        "slip_azimuth": azimuth_0 + wrap_signed(direction(slip)[0] - azimuth_0),
    }


def _describe_block(
    block: Block, misfit: Array, mask: Array, moment: Array, setting: _Setting
) -> _Part | None:
    if not mask.any():
        return None
    held = np.nonzero(mask.reshape(-1, *mask.shape[-3:]).any(axis=0))
    planes = np.stack(
        [block.axes[name][i] for name, i in zip(ORIENTATION_AXES, held, strict=True)], -1
    )
    values: dict[str, Any] = aligned_angles(planes, setting.plane)
    values["kagan"] = kagan_angle(planes, setting.plane)
    for number, (name, axis) in enumerate(block.axes.items()):
        if name not in ORIENTATION_AXES and name != "model":
            values[name] = axis[mask.any(axis=tuple(n for n in range(mask.ndim) if n != number))]
    slack = 0.0
    if setting.threshold is not None:
        # Scaling a node's moment by 1 + x adds x²(1 − misfit) to its squared residuals.
        squares = misfit[mask].astype(float) ** setting.power
        slack = np.sqrt(
            np.maximum(setting.threshold**setting.power - squares, 0)
            / np.maximum(1 - squares, 1e-9)
        )
    values["moment"] = np.maximum([moment[mask] * (1 - slack), moment[mask] * (1 + slack)], 0)
    ranges = {name: (float(np.min(v)), float(np.max(v))) for name, v in values.items()}
    return _Part(int(mask.sum()), ranges, occupied_cells(block, misfit, mask, setting.cell))


def _widened(
    cube: xr.Dataset, name: str, extent: tuple[float, float], steps: dict[str, float]
) -> tuple[float, ...]:
    """A range of nodes as a range of their cells."""
    low, high = extent
    if name in cube.dims and name not in steps:
        axis = cube[name].values
        return (low + axis[axis < low].max(initial=axis.min())) / 2, (
            high + axis[axis > high].min(initial=axis.max())
        ) / 2
    half = steps.get(name, steps["strike"]) / 2
    if name == "dip":
        return round(max(low - half, 0), 6), round(min(high + half, 180), 6)
    half = min(half, (360 - (high - low)) / 2)
    return round(low - half, 6), round(high + half, 6)
