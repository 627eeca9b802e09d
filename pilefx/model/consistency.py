"""Checks between tables: names that must exist, and settings that must be honoured."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from pilefx.errors import suggest

if TYPE_CHECKING:
    from pilefx.model.model import Model


def check_consistency(model: Model) -> None:
    """Raise ValueError at the first thing in one table that another contradicts."""
    _check_layers(model)
    _check_names(model)
    _check_loads(model)
    if model.mesh is None:
        _check_springs_only(model)
    else:
        _check_mesh(model)
        _check_ground_motion(model)
        _check_point_springs(model)
        _check_conditions(model)
    analysis = model.analysis
    if analysis.kind == "transient" and analysis.duration is None and not model.ground_motion:
        raise ValueError("analysis: a transient analysis needs a duration")
    if analysis.kind in ("transient", "harmonic", "modal") or analysis.gravity:
        for pile in model.piles:
            if pile.density is None:
                raise ValueError(f"pile '{pile.name}': density is needed for dynamics and gravity")
    if analysis.kind != "transient" and (unused := model.output.given("interval", "frames", "spectrum_damping")):
        raise ValueError(f"output.{unused[0]}: it has an effect only on a transient analysis")
    if model.output.given("checkpoint_interval") and (analysis.kind != "transient" or model.mesh is None):
        raise ValueError("output.checkpoint_interval: it has an effect only on a transient analysis with [mesh]")


def _check_layers(model: Model) -> None:
    level = model.mesh is None or model.mesh.generated
    top = 0.0
    for index, layer in enumerate(model.layers):
        if layer.bottom is None:
            if level:
                raise ValueError(f"{model.layer_label(index)}: bottom is missing")
        elif layer.bottom <= top:
            raise ValueError(
                f"{model.layer_label(index)}: bottom {layer.bottom:g} m is not below the one before it at {top:g} m; "
                "layers run from the top down, and bottom is a depth, not a thickness"
            )
        else:
            top = layer.bottom
    for pile in model.piles if level else ():
        depth = model.ground.level - pile.toe[2]
        if depth <= 0:
            raise ValueError(
                f"pile '{pile.name}': its toe at z = {pile.toe[2]:g} m is not below the ground at "
                f"z = {model.ground.level:g} m; z points up"
            )
        deepest = max(depth, model.ground.level - pile.head[2])
        if deepest > top * (1 + 1e-12):
            raise ValueError(
                f"pile '{pile.name}': it reaches a depth of {deepest:g} m, but the layers end at {top:g} m"
            )


def _check_names(model: Model) -> None:
    piles = [pile.name for pile in model.piles]
    names = piles + [cap.name for cap in model.caps] + [probe.name for probe in model.probes]
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"the name '{name}' is given to {count} piles, caps or probes")
    known = piles + sorted({pile.group for pile in model.piles if pile.group})
    capped: set[int] = set()
    for cap in model.caps:
        for name in cap.piles:
            if name not in known:
                raise ValueError(f"cap '{cap.name}': there is no pile '{name}'; {suggest(name, known)}")
        for index in model.piles_under(cap):
            if index in capped:
                raise ValueError(f"pile '{piles[index]}' is under two caps")
            capped.add(index)
    until = model.analysis.until
    if until and until.pile not in piles:
        raise ValueError(f"analysis.until.pile: there is no pile '{until.pile}'; {suggest(until.pile, piles)}")


def _check_loads(model: Model) -> None:
    kind = model.analysis.kind
    caps = [cap.name for cap in model.caps]
    targets = [pile.name for pile in model.piles] + caps
    capped = {model.piles[index].name for cap in model.caps for index in model.piles_under(cap)}
    for number, load in enumerate(model.loads, start=1):
        place = f"loads[{number}]"
        imposes = any(motion is not None for motion in load.imposed)
        if load.on not in targets:
            raise ValueError(f"{place}.on: there is no pile or cap '{load.on}'; {suggest(load.on, targets)}")
        if load.history and kind != "transient":
            raise ValueError(f'{place}.history: it has no effect on a {kind} analysis; use kind = "transient"')
        if load.along and load.on in caps:
            raise ValueError(f"{place}.along: it is for piles, and '{load.on}' is a cap")
        if imposes and kind != "static":
            raise ValueError(f"{place}: a displacement or rotation can be imposed only in a static analysis")
        if imposes and load.on in capped:
            raise ValueError(f"{place}: pile '{load.on}' is under a cap, so impose the motion on the cap")
        if load.constant and kind == "harmonic":
            raise ValueError(f"{place}.constant: every load of a harmonic analysis is an amplitude")
    if model.loads and (kind == "modal" or model.analysis.stiffness == "initial"):
        raise ValueError("loads: they have no effect on natural frequencies or an initial stiffness; remove them")
    if (kind == "harmonic" or model.analysis.until) and not any(
        not load.constant and any((*load.force, *load.moment, *load.imposed)) for load in model.loads
    ):
        raise ValueError(f"loads: {'analysis.until' if model.analysis.until else 'a harmonic analysis'} needs a load")
    if model.ground_movement and (model.mesh or kind != "static"):
        raise ValueError("ground_movement: it is for static analyses without a mesh")


def _check_springs_only(model: Model) -> None:
    if not model.piles:
        raise ValueError("piles: a model without a mesh needs at least one")
    if unused := model.given("coupling", "bedrock", "ground_motion", "probes"):
        raise ValueError(f"{unused[0]}: it has no effect without [mesh]; add [mesh] or remove it")
    if model.analysis.solver == "explicit":
        raise ValueError("analysis.solver: explicit statics needs [mesh]")
    for index, layer in enumerate(model.layers):
        if layer.springs:
            raise ValueError(f"{model.layer_label(index)}.springs: point springs need [mesh]")


def _check_mesh(model: Model) -> None:
    assert model.mesh is not None
    analysis = model.analysis
    if analysis.kind == "modal":
        raise ValueError('analysis.kind: "modal" runs on springs only; remove [mesh], or use "harmonic"')
    if not model.piles and (analysis.kind == "stiffness" or not (model.probes or model.mesh.conditions)):
        raise ValueError("there is nothing to report: add piles or probes")
    if model.bedrock and model.base != "absorbing":
        raise ValueError('bedrock: it has an effect only with mesh.base = "absorbing"')
    inelastic = [index for index, layer in enumerate(model.layers) if layer.material != "elastic"]
    if inelastic:
        reason = f"{model.layer_label(inelastic[0])} is {model.layers[inelastic[0]].material}"
        if analysis.solver == "implicit" or analysis.kind in ("harmonic", "stiffness"):
            what = "the implicit solver" if analysis.solver == "implicit" else f"a {analysis.kind} analysis"
            raise ValueError(f"analysis: {what} needs elastic soil, but {reason}")
        if model.mesh.assembly == "dolfinx":
            raise ValueError(f'mesh.assembly: "dolfinx" needs elastic soil, but {reason}')
    if analysis.kind == "stiffness" and analysis.solver == "explicit":
        raise ValueError("analysis.solver: a stiffness analysis is always implicit")
    if model.coupling.stress == "current" and not analysis.gravity and not model.mesh.conditions:
        raise ValueError('coupling.stress: "current" needs analysis.gravity = true')
    for pile in model.piles:
        if pile.axial_element:
            raise ValueError(f"pile '{pile.name}': axial_element has no effect with [mesh]")


def _check_point_springs(model: Model) -> None:
    sprung = [index for index, layer in enumerate(model.layers) if layer.springs]
    if not sprung:
        return
    label = model.layer_label(sprung[0])
    if model.analysis.kind in ("harmonic", "stiffness") or model.analysis.solver == "implicit":
        raise ValueError(f"{label}.springs: point springs are for transient analyses and explicit statics")
    if unused := model.coupling.given("curves", "stress"):
        raise ValueError(f"coupling.{unused[0]}: it is for curves, and has no effect on the point springs of {label}")
    for index, layer in enumerate(model.layers):
        if curves := layer.given("lateral", "axial", "torsion"):
            raise ValueError(
                f"{model.layer_label(index)}.{curves[0]}: curves cannot be mixed with the point springs of {label}"
            )


def _check_conditions(model: Model) -> None:
    if model.mesh is None or model.mesh.conditions is None:
        return
    if model.analysis.kind != "transient":
        raise ValueError("mesh.conditions: they need a transient analysis; a preload brings static loads to rest")
    if model.analysis.gravity:
        raise ValueError("analysis.gravity: with mesh.conditions, give gravity as a body load and an initial stress")
    if unused := model.mesh.given("sides", "base"):
        raise ValueError(f"mesh.{unused[0]}: mesh.conditions stand in its place")
    for key in ("ground_motion", "caps"):
        if getattr(model, key):
            raise ValueError(f"{key}: it cannot be used with mesh.conditions")
    for number, load in enumerate(model.loads, start=1):
        if load.history is None:
            raise ValueError(f"loads[{number}]: with mesh.conditions it needs a history, or a place in the preload")
    coupled = sorted(name for coupling in model.mesh.conditions.couplings for name in coupling.piles)
    if coupled and coupled != sorted(pile.name for pile in model.piles):
        raise ValueError("mesh.conditions: every pile must be in exactly one of the couplings")


def _check_ground_motion(model: Model) -> None:
    motions = model.ground_motion
    if not motions:
        return
    if model.analysis.kind != "transient":
        raise ValueError("ground_motion: it needs a transient analysis")
    if len({motion.direction for motion in motions}) < len(motions):
        raise ValueError("ground_motion: two components have the same direction")
    if model.sides != "free-field":
        raise ValueError(f'mesh.sides: "{model.sides}" sides would hold back a ground motion; use "free-field"')
    for motion in motions:
        needed = "fixed" if motion.at == "within" else "absorbing"
        if model.base != needed:
            raise ValueError(f'ground_motion.at: "{motion.at}" needs mesh.base = "{needed}", not "{model.base}"')
