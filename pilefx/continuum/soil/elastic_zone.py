"""The soil round a pile whose curves already hold its failure. It stays elastic, or it would fail twice."""

from itertools import pairwise

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.model import Layer, Model, Pile
from pilefx.site import OUTSIDE, Site

REACH = 2.0  # diameters from the pile's axis


def _yields(model: Model) -> bool:
    return any(layer.material != "elastic" for layer in model.layers)


def _has_zone(model: Model) -> bool:
    return _yields(model) and model.coupling.curves == "total" and bool(model.piles)


def _width(pile: Pile) -> float:
    sections = [pile.section, *(segment.section for segment in pile.segments if segment.section)]
    return max(size for each in sections for size in (each.diameter, each.width, each.height) if size)


def _axis(site: Site, pile: Pile) -> tuple[Floats, Ints]:
    """Return close points (n, 3) along the embedded part of a pile, and their layers."""
    corners = np.array([pile.head, *(segment.to for segment in pile.segments if segment.to), pile.toe])
    spacing = _width(pile) / 4
    points = np.concatenate(
        [np.linspace(start, end, 2 + int(np.linalg.norm(end - start) / spacing)) for start, end in pairwise(corners)]
    )
    points[-1] += 1e-3 * (points[-2] - points[-1])  # a toe on a boundary is not in the layer below
    layer = site.layer_at(points)
    return points[layer != OUTSIDE], layer[layer != OUTSIDE]


def _on_curves(layer: Layer) -> bool:
    return bool(layer.lateral or layer.axial or layer.torsion)


def _axis_on_curves(site: Site, pile: Pile) -> Floats:
    points, layer = _axis(site, pile)
    return np.asarray(points[np.array([_on_curves(each) for each in site.model.layers])[layer]])


def elastic_zone(site: Site, centres: Floats) -> Bools | None:
    """Return which cells, given their centres (cells, 3), are near a pile on "total" curves. Not collective."""
    if not _has_zone(site.model) or not any(map(_on_curves, site.model.layers)):
        return None
    from scipy.spatial import KDTree

    widths = np.array([_width(pile) for pile in site.model.piles])
    near = np.zeros(len(centres), dtype=bool)
    for width in np.unique(widths):
        axes = np.concatenate([_axis_on_curves(site, site.model.piles[at]) for at in np.flatnonzero(widths == width)])
        if len(axes) and len(centres):
            near |= np.isfinite(KDTree(axes).query(centres, distance_upper_bound=REACH * width)[0])
    return near


def elastic_zone_warnings(site: Site) -> list[str]:
    """Say where soil that could yield is kept elastic, and where a pile has no curves to hold its failure."""
    model, warnings = site.model, []
    if not _yields(model) or (model.mesh and model.mesh.conditions):
        return []
    passed = {int(index): model.layers[index] for pile in model.piles for index in np.unique(_axis(site, pile)[1])}
    if _has_zone(model) and any(map(_on_curves, passed.values())):
        warnings.append(
            f"the soil within {REACH:g} diameters of piles on named curves stays elastic, since the curves already "
            'hold its failure; no slip surface can cross it. coupling.curves = "interface" lets it yield'
        )
    bonded = [
        model.layer_label(index)
        for index, layer in sorted(passed.items())
        if layer.material != "elastic" and not (_on_curves(layer) or layer.springs)
    ]
    if bonded:
        warnings.append(
            f"{', '.join(bonded)}: with no curves the piles are bonded, and their capacity is that of the cells round "
            "them. It is too high, about twofold with cells of one diameter; name lateral and axial curves"
        )
    return warnings
