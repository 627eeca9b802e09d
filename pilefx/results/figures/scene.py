"""The piles and the ground in three dimensions."""

import math
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.results.figures.chart import GREY, INK, SCALE, Chart, Spec, literal, page_layout, peak, spread
from pilefx.results.figures.soil import layer_colour, layer_spans
from pilefx.results.figures.view import View, frames_of, radius_of
from pilefx.results.result import Profile, Surface

_MOST_VERTICES = 8000  # of all the piles together
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_BOX = np.array([[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [0, 1, 2, 3], [4, 5, 6, 7]])


def scene(view: View) -> Chart | None:
    """Draw the displaced piles in the ground."""
    result, units = view.result, view.units
    if not result.piles and result.surface is None:
        return None
    # A mesh's surface is known only at the end, so its piles are drawn then too.
    frame = None if view.kind == "modal" or (result.surface and view.kind != "harmonic") else view.worst_frame
    # But an earthquake ends at rest, so its piles are drawn at their worst, in ground that stands still.
    shaken = bool(result.model.ground_motion) and any(frames_of(pile) for pile in result.piles.values())
    frame = view.worst_frame if shaken else frame
    states = {name: _state(pile.profile, frames_of(pile), frame) for name, pile in result.piles.items()}
    surface = result.surface or _level_ground(view)
    if shaken and surface:
        toes = np.mean([state[1][-1] for state in states.values()], axis=0)
        states = {name: (position, moves - toes, moment) for name, (position, moves, moment) in states.items()}
        surface = replace(surface, displacement=np.zeros_like(surface.points))
    moved = [peak(state[1]) for state in states.values()] + [peak(surface.displacement) if surface else 0.0]
    extents = [np.ptp(state[0], axis=0).max() for state in states.values()]
    size = max(extents) if extents or surface is None else np.ptp(surface.points, axis=0).max()
    scale = float(f"{0.06 * size / max(moved):.1g}") if max(moved) > 1e-12 * size else 1.0
    scale = scale if view.kind == "modal" else max(scale, 1.0)
    data = (
        _ground(surface, scale, see_through=bool(states or result.probes), edges=result.surface is not None)
        if surface
        else []
    )
    data += [_piles(view, states, scale), *_caps(view, states, scale)] if states else []
    data += _probes(view)
    axes = {
        f"{axis}axis": {
            "title": {"text": units.heading(axis, "m")},
            "showspikes": False,
            "zeroline": False,
            "nticks": 5,
        }
        for axis in "xyz"
    }
    camera = {"eye": {"x": 0.95, "y": -1.8, "z": 1.05}, "center": {"x": 0, "y": 0, "z": -0.1}}
    layout = page_layout(560) | {"margin": {"l": 0, "r": 0, "t": 0, "b": 0}, "showlegend": False}
    layout["scene"] = axes | _proportions(data) | {"camera": camera}
    framed = frame is not None and any(frames_of(pile) for pile in result.piles.values())
    when = f" at {view.frame_label(frame or 0)}" if framed else " at the end" if view.kind == "transient" else ""
    when += ", relative to the toes," if shaken else ""
    drawn = (
        "The first mode is drawn."
        if view.kind == "modal"
        else f"Displacements{when} are drawn {scale:g} times their size."
    )
    return Chart(
        "Piles and ground", f"{drawn if max(moved) else ''} Drag to rotate.".strip(), {"data": data, "layout": layout}
    )


def _proportions(data: list[Spec]) -> Spec:
    """Return true proportions, at a size that fits the camera."""
    sides = [
        float(np.nanmax(values) - np.nanmin(values))
        for values in (np.concatenate([trace[axis] for trace in data]) for axis in "xyz")
    ]
    return {
        "aspectmode": "manual",
        "aspectratio": {axis: 1.6 * side / math.hypot(*sides) for axis, side in zip("xyz", sides, strict=True)},
    }


def _state(profile: Profile, frames: Profile | None, frame: int | None) -> tuple[Floats, Floats, Floats]:
    """Return a pile's positions, displacements and bending moments (nodes, 3)."""
    if frames is None or frame is None:
        return profile.position, np.nan_to_num(profile.displacement, posinf=0, neginf=0), profile.moment
    return frames.position, np.nan_to_num(frames.displacement[frame], posinf=0, neginf=0), frames.moment[frame]


def _mesh(points: Floats, quads: Ints) -> Spec:
    triangles = np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    light = {"ambient": 0.75, "diffuse": 0.45, "specular": 0.05, "fresnel": 0.0}
    return {"type": "mesh3d", "hoverinfo": "skip", "lighting": light} | dict(
        zip("xyzijk", (*points.T, *triangles.T), strict=True)
    )


def _box(low: Floats, high: Floats, top: float, bottom: float) -> Floats:
    plan = np.where(_CORNERS < 0, low, high)
    return np.concatenate([np.column_stack([plan, np.full(4, level)]) for level in (top, bottom)])


def _level_ground(view: View) -> Surface | None:
    """Return a block of the layers round the piles, for a run with no mesh to show."""
    model = view.result.model
    points = np.concatenate([pile.profile.position for pile in view.result.piles.values()])
    reach = float(model.ground.level - points[:, 2].min())
    margin = max(0.3 * reach, 4 * max(map(radius_of, model.piles)))
    low, high = points[:, :2].min(axis=0) - margin, points[:, :2].max(axis=0) + margin
    spans = [(top, min(bottom, 1.15 * reach)) for top, bottom in layer_spans(model) if top < 1.15 * reach]
    if not spans:
        return None
    corners = np.concatenate(
        [_box(low, high, model.ground.level - top, model.ground.level - end) for top, end in spans]
    )
    quads = np.concatenate([_BOX[4:5], *(_BOX[:4] + 8 * index for index in range(len(spans)))])
    layer = np.concatenate([[0], np.repeat(np.arange(len(spans)), 4)])
    return Surface(points=corners, quads=quads, layer=layer, displacement=np.zeros_like(corners))


def _ground(surface: Surface, scale: float, see_through: bool, edges: bool) -> list[Spec]:
    points = surface.points + scale * np.nan_to_num(surface.displacement, posinf=0, neginf=0)
    traces = []
    for layer in np.unique(surface.layer):
        used, quads = np.unique(surface.quads[surface.layer == layer], return_inverse=True)
        look = {"color": layer_colour(layer), "opacity": 0.25 if see_through else 1.0, "flatshading": True}
        traces.append(_mesh(points[used], quads.reshape(-1, 4)) | look)
    if edges:
        ends = np.unique(np.sort(surface.quads[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2), axis=1), axis=0)
        lines = np.concatenate([points[ends], np.full((len(ends), 1, 3), np.nan)], axis=1).reshape(-1, 3)
        trace = {"type": "scatter3d", "mode": "lines", "line": {"color": GREY, "width": 1}, "hoverinfo": "skip"}
        traces.append(trace | {"opacity": 0.4} | dict(zip("xyz", lines.T, strict=True)))
    return traces


def _piles(view: View, states: dict[str, tuple[Floats, Floats, Floats]], scale: float) -> Spec:
    """Return one mesh of tubes, coloured by bending moment or, where nothing bends, by displacement."""
    radii = {pile.name: radius_of(pile) for pile in view.result.model.piles}
    sides = 16 if len(states) <= 9 else 6 if len(states) <= 400 else 3
    rings = int(np.clip(_MOST_VERTICES // (sides * len(states)), 2, 60))
    angles = np.arange(sides) * 2 * math.pi / sides
    bends = view.kind != "modal" and any(peak(moment) > 1e-6 for _, _, moment in states.values())
    points, quads, shades, start = [], [], [], 0
    for name, (position, displacement, moment) in states.items():
        nodes = spread(len(position), rings)
        across = np.linalg.svd((position[-1] - position[0])[None])[2][1:]
        ring = radii[name] * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
        points.append(((position + scale * displacement)[nodes, None] + ring).reshape(-1, 3))
        shade = moment if bends else displacement * view.units.factor("mm")
        shades.append(np.repeat(np.hypot.reduce(shade[nodes], axis=1), sides))
        grid = start + np.arange(len(nodes) * sides).reshape(-1, sides)
        turned = np.roll(grid, 1, axis=1)
        quads.append(np.stack([grid[:-1], turned[:-1], turned[1:], grid[1:]], axis=-1).reshape(-1, 4))
        start += grid.size
    title = view.units.heading("Bending moment", "kN m") if bends else view.units.heading("Displacement", "mm")
    bar = {"title": {"text": title, "side": "right"}, "len": 0.6, "thickness": 12, "outlinewidth": 0, "x": 0.88}
    values = np.concatenate(shades)
    look = {"intensity": values, "colorscale": SCALE, "colorbar": bar, "cmin": 0, "cmax": peak(values) or 1.0}
    return (
        _mesh(np.concatenate(points), np.concatenate(quads))
        | look
        | {"showscale": view.kind != "modal" and bool(peak(values))}
    )


def _caps(view: View, states: dict[str, tuple[Floats, Floats, Floats]], scale: float) -> list[Spec]:
    """Return a slab over the heads of each cap. Its outline is only a symbol."""
    model, slabs = view.result.model, []
    for cap in model.caps:
        piles = [model.piles[index] for index in model.piles_under(cap)]
        heads = np.array([states[pile.name][0][0] for pile in piles])
        moves = np.array([states[pile.name][1][0] for pile in piles])
        radius, centre, level = max(map(radius_of, piles)), heads.mean(axis=0), heads[:, 2].max()
        corners = _box(
            heads[:, :2].min(axis=0) - 2 * radius, heads[:, :2].max(axis=0) + 2 * radius, level + 2 * radius, level
        )
        gradient = np.linalg.lstsq((heads - centre)[:, :2], moves - moves.mean(axis=0), rcond=1e-6)[0]
        corners += scale * (moves.mean(axis=0) + (corners - centre)[:, :2] @ gradient)
        slabs.append(_mesh(corners, _BOX) | {"color": "#9aa4b0", "opacity": 0.6, "flatshading": True})
    return slabs


def _probes(view: View) -> list[Spec]:
    if not (probes := view.result.model.probes):
        return []
    trace: Spec = {"type": "scatter3d", "mode": "markers+text" if len(probes) <= 20 else "markers", "hoverinfo": "text"}
    trace |= {"text": [literal(probe.name) for probe in probes], "marker": {"size": 4, "color": INK}}
    return [trace | dict(zip("xyz", np.array([probe.at for probe in probes]).T, strict=True))]
