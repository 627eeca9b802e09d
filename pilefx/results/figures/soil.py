"""The soil profile, and the layers behind any plot against depth."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.results.figures.chart import COLOURS, LAYER_COLOURS, Chart, Panels, Spec, literal, peak
from pilefx.results.figures.view import View
from pilefx.site import LevelSite

_PROPERTIES = {
    "effective_stress": ("Effective stress σ′v", "kPa"),
    "shear_modulus": ("Shear modulus", "MPa"),
    "undrained_strength": ("Strength su", "kPa"),
    "friction_angle": ("Friction angle", "deg"),
    "relative_density": ("Relative density", ""),
}


def layer_spans(model: Model) -> list[tuple[float, float]]:
    """Return the depths of each layer's top and bottom; none where a mesh decides where the layers lie."""
    if model.mesh and not model.mesh.generated:
        return []
    return list(pairwise([0.0, *LevelSite(model).bottoms.tolist()]))


def layer_colour(index: int) -> str:
    return LAYER_COLOURS[index % len(LAYER_COLOURS)]


def depth_panel(panels: Panels, view: View, title: str, depths: tuple[float, float], shade: float = 0.22) -> Spec:
    """Start a panel against depth, over the layers, and return its other axis. All such panels share their depths."""
    across, down = panels.next(title, "")
    first = across["domain"][0] == 0
    down.update(range=[depths[1], depths[0]], showticklabels=first, showgrid=False)
    down["title"]["text"] = view.units.heading("Depth", "m") if first else ""
    if panels.count > 1:
        down["matches"] = "y"
    across["nticks"] = 5
    band = {"type": "rect", "xref": f"{panels.refs[0]} domain", "yref": panels.refs[1], "x0": 0, "x1": 1}
    spans = layer_spans(view.result.model)
    panels.layout["shapes"] += [
        band | {"y0": top, "y1": bottom, "fillcolor": layer_colour(index), "opacity": shade}
        | {"line": {"width": 0}, "layer": "below"}
        for index, (top, bottom) in enumerate(spans if len(spans) <= 60 else [])
        if top < depths[1]
    ]  # fmt: skip
    return across


def soil_profile(view: View) -> Chart | None:
    """Draw the layers, the water table, and the properties that the layers give."""
    model, units = view.result.model, view.units
    if not (spans := layer_spans(model)):
        return None
    curves = {key: curve for key in _PROPERTIES if np.isfinite((curve := _property(model, key))[0]).any()}
    panels = Panels(1 + len(curves), 6, 340, gap=0.025)
    depths = (0.0, spans[-1][1])
    depth_panel(panels, view, "Layers", depths, shade=0.9).update(range=[0, 1], showticklabels=False, ticks="")
    panels.layout["xaxis"].update(showgrid=False, fixedrange=True)
    water = model.ground.water_depth
    level = [max(water, 0.0)] * 2 if water is not None else [None, None]
    label = "" if water is None else "Under water" if water <= 0 else "Water table"
    panels.line([0, 1], level, label, COLOURS[5], "dash")
    panels.layout["annotations"] = [
        {"x": 0.5, "y": (top + bottom) / 2, "text": literal(layer.name or f"Layer {number}"), "showarrow": False}
        for number, (layer, (top, bottom)) in enumerate(zip(model.layers, spans, strict=True), start=1)
        if bottom - top > depths[1] / 30
    ]
    for key, (values, depth) in curves.items():
        title, unit = _PROPERTIES[key]
        shown = values * units.factor(unit)
        depth_panel(panels, view, units.heading(title, unit), depths)["range"] = [0, 1.12 * peak(shown) or 1.0]
        panels.line(shown, depth, "", COLOURS[0])
    return panels.chart("Soil profile", "As given, before any pile or load.")


def _property(model: Model, key: str) -> tuple[Floats, Floats]:
    """Return values and depths down the layers, with a gap where a layer lacks the property."""
    site, values, depths = LevelSite(model), [], []
    for index, (top, bottom) in enumerate(layer_spans(model)):
        given = vars(model.layers[index]).values()
        corners = [pair[0] for each in given if isinstance(each, tuple) for pair in each if isinstance(pair, tuple)]
        depth = np.sort(np.clip([*np.linspace(top, bottom, 9), *corners, model.ground.water_depth or 0], top, bottom))
        soil = site.soil(index, np.outer(model.ground.level - depth, [0, 0, 1]))
        values.append(np.full(len(depth), np.nan))
        with suppress(InputError):
            values[-1] = soil.effective_stress if key == "effective_stress" else soil[key]
        depths.append(depth)
    return np.concatenate(values), np.concatenate(depths)
