"""The soil in each cell."""

from dataclasses import dataclass, replace

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.continuum.soil.elastic_zone import elastic_zone
from pilefx.continuum.soil.materials import material_named
from pilefx.errors import InputError
from pilefx.site import MissingProperty, Site, Soil

_SAMPLES = 64  # through the height of a level cell


@dataclass(frozen=True, eq=False)
class Properties:
    """Arrays over cells, in kN, m, s and t."""

    layer: Ints
    centre: Floats  # (cells, 3), in the user's coordinates
    shear: Floats
    poisson: Floats
    density: Floats  # zero if a static model gives none
    damping: Floats
    elastic: Bools | None = None  # cells that stay elastic whatever their layer's material

    @property
    def bulk(self) -> Floats:
        return bulk_modulus(self.shear, self.poisson)


def bulk_modulus(shear: Floats, poisson: Floats) -> Floats:
    return 2 * shear * (1 + poisson) / (3 * (1 - 2 * poisson))


def stress_at_rest(soil: Soil, vertical: Floats) -> Floats:
    """Return the stress (n, 6), positive in tension, under a vertical effective stress (n,) that is a pressure."""
    if soil.has("k0"):
        k0 = soil["k0"]
    elif soil.has("undrained_strength") and soil.layer.material != "elastic":
        k0 = np.ones(len(vertical))
    elif soil.has("friction_angle"):
        # Jaky's value for dense sand lies outside the hysteretic soil's round yield surface.
        k0 = np.maximum(1 - np.sin(np.radians(soil["friction_angle"])), 0.5 * (soil.layer.material == "hysteretic"))
    else:
        k0 = soil["poisson"] / (1 - soil["poisson"])
    return -np.column_stack([k0 * vertical, k0 * vertical, vertical, np.zeros((len(vertical), 3))])


def at_points(site: Site, layer: Ints, points: Floats) -> Floats:
    """Return (4, n): the shear modulus, Poisson's ratio, density and damping ratio at points in known layers."""
    analysis = site.model.analysis
    weighed = analysis.gravity or analysis.kind in ("transient", "harmonic")
    values = np.zeros((4, len(points)))
    for index in np.unique(layer):
        inside = layer == index
        soil = site.soil(int(index), points[inside])
        try:
            density = soil["density"] if weighed or soil.has("density") else 0 * soil.depth
            values[:, inside] = soil["shear_modulus"], soil["poisson"], density, soil["damping_ratio"]
        except MissingProperty as error:
            raise InputError(f"{error}, which a mesh needs") from None
        if soil.layer.material != "elastic" and not (site.model.mesh and site.model.mesh.conditions):
            stress = stress_at_rest(soil, soil.effective_stress) if analysis.gravity else None
            values[0, inside] *= material_named(soil.layer.material).stiffness_factor(soil, stress)
        if (values[1, inside] > 0.4999).any():
            raise InputError(
                f"{soil.label}.poisson: a mesh needs it below 0.5; 0.48 to 0.499 stands for undrained soil"
            )
    return values


def at_centres(site: Site, layer: Ints, centre: Floats) -> Properties:
    """Return the properties of cells from the values at their centres."""
    return _completed(site, Properties(layer, centre, *at_points(site, layer, centre)))


def in_levels(site: Site, levels: Floats, centre: Floats) -> Properties:
    """Return the properties of cells that lie between rising levels, averaged over their height.

    Layers too thin for cells of their own act in series with the rest of the cell.
    """
    if not len(centre):
        return at_centres(site, np.empty(0, dtype=int), centre)
    heights = levels[:-1, None] + np.diff(levels)[:, None] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    points = np.column_stack([np.tile(centre[0, :2], (heights.size, 1)), heights.ravel()])
    layers = site.layer_at(points)
    values = at_points(site, layers, points).reshape(4, -1, _SAMPLES)
    member = layers.reshape(-1, _SAMPLES, 1) == np.arange(len(site.model.layers))
    counts = member.sum(axis=1)
    own_shear = (values[0, :, :, None] * member).sum(axis=1) / np.maximum(counts, 1)
    means = values.mean(axis=2)
    means[0] = _SAMPLES / (counts / np.maximum(own_shear, 1e-300)).sum(axis=1)
    level = np.searchsorted(levels, centre[:, 2]) - 1
    return _completed(site, Properties(counts.argmax(axis=1)[level], centre, *means[:, level]))


def _completed(site: Site, soil: Properties) -> Properties:
    """Check the properties, and mark the cells that stay elastic."""
    dynamic = site.model.analysis.kind in ("transient", "harmonic")
    for name, empty in (("stiffness", soil.shear < 1e-100), ("mass", dynamic & (soil.density <= 0))):
        if empty.any():
            label = site.model.layer_label(int(soil.layer[empty][0]))
            raise InputError(f"{label}: the soil has no {name} at a depth of {site.depth(soil.centre[empty])[0]:.4g} m")
    return replace(soil, elastic=elastic_zone(site, soil.centre))
