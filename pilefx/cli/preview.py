"""What a run would be, without running it."""

from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.piles.loading import action_of, timed_forces
from pilefx.piles.placement import Placement
from pilefx.piles.structure import Structure
from pilefx.winkler.analysis import build, nominal_springs
from pilefx.winkler.statics import Statics


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def preview(model: Model) -> tuple[dict[str, str], list[str]]:
    """Return facts about a model by their headings, and its warnings. Raises what its set-up would."""
    parts = {"layer": model.layers, "pile": model.piles, "cap": model.caps, "load": model.loads, "probe": model.probes}
    facts = {
        "Analysis": f"{model.analysis.kind}, {'in a 3D mesh' if model.mesh else 'on springs'}",
        "Model": ", ".join(_counted(len(each), noun) for noun, each in parts.items() if each),
    }
    if model.mesh:
        from pilefx.continuum.preview import preview_mesh

        more, warnings = preview_mesh(model)
        return facts | more, warnings
    structure, placement = springs_of(model)
    statics = Statics(structure, placement)
    if model.analysis.kind != "harmonic":  # where inertia may carry what no spring does
        for force in (action_of(structure, model.loads).force, *timed_forces(structure)[1].T):
            statics.mechanisms.check(force)
    facts["Size"] = f"{_counted(len(structure.element_node), 'beam element')}, {_counted(structure.size, 'unknown')}"
    if model.analysis.kind == "transient":
        step = model.analysis.time_step
        facts["Time step"] = f"{step:g} s" if step else "halved until the peaks converge"
    return facts | {"Memory": "about 0.2 GB"}, statics.warnings


def springs_of(model: Model) -> tuple[Structure, Placement]:
    """Return the springs that a run would use. In a mesh, that means coupling the piles."""
    if model.mesh:
        from pilefx.continuum.preview import embedded

        if not model.piles or model.mesh.conditions or any(layer.springs for layer in model.layers):
            raise InputError("there are no curves to tabulate: point springs are used exactly as they are given")
        return embedded(model)
    structure = build(model)
    return structure, nominal_springs(model, structure)
