"""Saying by how much a pile on curves in a mesh misses its own 1D answer."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.coupling.fitting import Fit
from pilefx.continuum.soil.body import Body
from pilefx.curves.reaction import Direction
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.model import Model, Pile
from pilefx.piles.sections import member_of
from pilefx.results.result import Result, Station
from pilefx.winkler.analysis import analyse

_WORTH_SAYING = 0.05


def mismatch_warnings(body: Body, fits: list[dict[Direction, Fit]], result: Result) -> list[str]:
    """Return a warning for each direction in which some pile moved where its curves cannot be matched."""
    model = body.model
    alone = len(model.piles) == 1 and body.sizing and model.analysis.kind == "static"
    return _measured(model, fits[0], result) if alone and any(fits) else _estimated(model, fits, result)


def _measured(model: Model, fits: dict[Direction, Fit], result: Result) -> list[str]:
    """Run the same model in 1D, and compare."""
    pile = model.piles[0]
    try:
        on_springs = analyse(model.model_copy(update={"mesh": None, "probes": ()}), Job())
    except AnalysisError:
        return [f"pile '{pile.name}': it carries this load in the mesh, but not in 1D"]
    except InputError:  # The mesh holds it in some direction that 1D cannot.
        return _estimated(model, [fits], result)
    found, wanted = _responses(pile, result), _responses(pile, on_springs)
    warnings = []
    for direction in _that_matter(_movements(pile, on_springs.piles[pile.name].ground), fits):
        errors = {
            name: found[direction].get(name, value) / value - 1 for name, value in wanted[direction].items() if value
        }
        said = [
            f"its {name} is {abs(error):.0%} {'more' if error > 0 else 'less'}"
            for name, error in errors.items()
            if abs(error) > _WORTH_SAYING
        ]
        if said:
            softer = errors.get("displacement", 0.0) > errors.get("load", 0.0)
            cause = _cause(model, direction, softer)
            warnings.append(f"pile '{pile.name}': in the mesh {' and '.join(said)} than in 1D ({direction}). {cause}")
    return warnings


def _responses(pile: Pile, result: Result) -> dict[Direction, dict[str, float]]:
    own = result.piles[pile.name]
    moved = _movements(pile, own.ground)
    found = {direction: {"displacement": moved[direction], "load": result.load_factor} for direction in moved}
    # A head that is held has next to no rotation, and a pile that is carried along no moment.
    tilt = float(np.linalg.norm(np.cross(own.ground.rotation, _axis(pile))))
    if tilt * float(np.linalg.norm(np.subtract(pile.toe, pile.head))) > 0.2 * moved["lateral"]:
        found["lateral"]["rotation"] = tilt
    found["lateral"]["largest moment"] = own.max_moment
    return found


def _that_matter(moved: dict[Direction, float], fits: dict[Direction, Fit]) -> list[Direction]:
    return [direction for direction in fits if moved[direction] > 0.05 * max(moved.values())]


def _cause(model: Model, direction: Direction, softer: bool) -> str:
    if softer and any(layer.material != "elastic" for layer in model.layers):
        return "The soil of the mesh yields as well as the curves, or its moduli are too low for them"
    deepest = model.ground.level - min(pile.toe[2] for pile in model.piles)
    tops = [0.0, *(layer.bottom or np.inf for layer in model.layers)]
    if any(getattr(layer, direction) is None and top < deepest for layer, top in zip(model.layers, tops, strict=False)):
        return "Where a layer names no curve, the pile is bonded to the mesh, which 1D springs only approximate"
    if softer:
        return "Its curves are stiffer there than the mesh's own moduli allow; check shear_modulus against the curves"
    return "One share of flexibility cannot suit its curves at every load"


def _estimated(model: Model, fits: list[dict[Direction, Fit]], result: Result) -> list[str]:
    """Read each fit's errors at the displacement that its pile reached."""
    worst: dict[Direction, tuple[float, float, str, float]] = {}
    for pile, found in zip(model.piles, fits, strict=False):
        moved = _movements(pile, result.piles[pile.name].ground)
        # A stiffness, or a harmonic response, is that of the smallest loads.
        for direction in _that_matter(moved, found) if any(moved.values()) else found:
            if len((fit := found[direction]).errors):
                at = max(moved[direction], fit.displacements[0])
                error = float(np.interp(np.log(at), np.log(fit.displacements), fit.errors))
                worst[direction] = max(worst.get(direction, (0.0, 0.0, "", 0.0)), (abs(error), error, pile.name, at))
    return [
        f"pile '{name}': alone in this soil it would move about {size:.0%} {'more' if error > 0 else 'less'} "
        f"than in 1D ({direction}, at {at:.2g} m). {_cause(model, direction, error > 0)}"
        for direction, (size, error, name, at) in worst.items()
        if size > _WORTH_SAYING
    ]


def _axis(pile: Pile) -> Floats:
    return np.asarray(np.subtract(pile.toe, pile.head) / np.linalg.norm(np.subtract(pile.toe, pile.head)))


def _movements(pile: Pile, ground: Station) -> dict[Direction, float]:
    axis = _axis(pile)
    displacement = ground.displacement if ground.peak_displacement is None else ground.peak_displacement
    if ground.response is not None:
        displacement = 1e-12 * np.abs(ground.response[:, :3]).max(axis=0)
    return {
        "axial": abs(float(displacement @ axis)),
        "lateral": float(np.linalg.norm(np.cross(displacement, axis))),
        "torsion": abs(float(ground.rotation @ axis)) * member_of(pile).size / 2,
    }
