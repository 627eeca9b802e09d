"""The soil round a pile whose curves already hold its failure. It stays elastic, or it would fail twice."""

from itertools import pairwise

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.model import Model, Pile
from pilefx.site import OUTSIDE, Site

REACH = 3.0  # diameters from the pile's axis


def _has_zone(model: Model) -> bool:
    yields = any(layer.material != "elastic" for layer in model.layers)
    return yields and model.coupling.curves == "total" and bool(model.piles)


def _width(pile: Pile) -> float:
    sections = [pile.section, *(segment.section for segment in pile.segments if segment.section)]
    return max(size for each in sections for size in (each.diameter, each.width, each.height) if size)


def _axis_on_curves(site: Site, pile: Pile) -> Floats:
    """Return close points (n, 3) along the part of a pile that is in layers with named curves."""
    corners = np.array([pile.head, *(segment.to for segment in pile.segments if segment.to), pile.toe])
    spacing = _width(pile) / 4
    points = np.concatenate(
        [np.linspace(start, end, 2 + int(np.linalg.norm(end - start) / spacing)) for start, end in pairwise(corners)]
    )
    named = np.array([bool(layer.lateral or layer.axial or layer.torsion) for layer in site.model.layers])
    layer = site.layer_at(points)
    return np.asarray(points[(layer != OUTSIDE) & named[layer]])


def elastic_zone(site: Site, centres: Floats) -> Bools | None:
    """Return which cells, given their centres (cells, 3), are near a pile on "total" curves. Not collective."""
    if not _has_zone(site.model):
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
    """Return a warning if any soil that could yield is kept elastic."""
    if not _has_zone(site.model) or not any(len(_axis_on_curves(site, pile)) for pile in site.model.piles):
        return []
    return [
        f"the soil within {REACH:g} diameters of piles on named curves stays elastic, since the curves already hold "
        'its failure; no slip surface can cross it. coupling.curves = "interface" lets it yield'
    ]
