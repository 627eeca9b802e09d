"""Which keywords are read, which are ignored, and which are replaced. Any other is refused."""

from difflib import get_close_matches

COUPLINGS = tuple(
    f"CONSTRAINED_SOIL_PILE{form}{sets}" for form in ("", "_CONSTANTS", "_CURVES") for sets in ("", "_SET")
)
MOTIONS = tuple(f"BOUNDARY_PRESCRIBED_MOTION_{target}" for target in ("NODE", "SET", "RIGID"))
BODY_LOADS = ("LOAD_BODY_X", "LOAD_BODY_Y", "LOAD_BODY_Z")
HISTORY_FILES = tuple(f"DATABASE_{name}" for name in ("NODOUT", "ELOUT", "GLSTAT"))

_ALIASES = {
    "MAT_001": "MAT_ELASTIC",
    "MAT_003": "MAT_PLASTIC_KINEMATIC",
    "MAT_009": "MAT_NULL",
    "MAT_020": "MAT_RIGID",
    "MAT_079": "MAT_HYSTERETIC_SOIL",
    "MAT_173": "MAT_MOHR_COULOMB",
    "MAT_S02": "MAT_DAMPER_VISCOUS",
    "SET_NODE_LIST": "SET_NODE",
    "SET_PART_LIST": "SET_PART",
}

READ = frozenset(
    {
        *COUPLINGS, *MOTIONS, *BODY_LOADS, *HISTORY_FILES, *_ALIASES.values(),
        "TITLE", "NODE", "PART", "SECTION_SOLID", "SECTION_BEAM", "SECTION_DISCRETE",
        "ELEMENT_SOLID", "ELEMENT_BEAM", "ELEMENT_BEAM_ORIENTATION", "ELEMENT_MASS", "ELEMENT_DISCRETE",
        "SET_NODE_LIST_GENERATE", "SET_NODE_GENERAL", "SET_PART_LIST_GENERATE", "SET_BEAM", "SET_BEAM_GENERATE",
        "SET_SEGMENT", "DEFINE_CURVE", "DEFINE_SD_ORIENTATION",
        "BOUNDARY_SPC_NODE", "BOUNDARY_SPC_SET", "BOUNDARY_NON_REFLECTING", "CONSTRAINED_NODE_SET",
        "LOAD_NODE_POINT", "LOAD_NODE_SET", "INITIAL_STRESS_DEPTH", "INITIAL_STRESS_DEPTH_SET",
        "DAMPING_GLOBAL", "DAMPING_PART_MASS", "DAMPING_PART_MASS_SET",
        "CONTROL_TERMINATION", "CONTROL_TIMESTEP", "CONTROL_DYNAMIC_RELAXATION",
        "DATABASE_BINARY_D3PLOT", "DATABASE_HISTORY_NODE", "DATABASE_HISTORY_NODE_SET",
        "DATABASE_HISTORY_BEAM", "DATABASE_HISTORY_BEAM_SET",
    }
)  # fmt: skip

_NO_MECHANICS = (
    "DATABASE_", "CONTROL_OUTPUT", "CONTROL_ENERGY", "CONTROL_PARALLEL", "CONTROL_MPP_", "CONTROL_STRUCTURED",
    "CONTROL_CPU", "COMMENT", "SET_SOLID", "SET_SHELL", "SET_DISCRETE", "INTERFACE_SPRINGBACK",
)  # fmt: skip
_HOURGLASS = ("HOURGLASS", "CONTROL_HOURGLASS")


def canonical(name: str) -> tuple[str, str]:
    """Return a keyword's usual name, and its option: "TITLE", "ID" or ""."""
    stem, _, option = name.rpartition("_")
    titled = option == "TITLE" and stem.startswith(("MAT_", "SECTION_", "SET_", "DEFINE_", "HOURGLASS"))
    numbered = option == "ID" and stem.startswith(("BOUNDARY_", "CONSTRAINED_NODE_SET", "DATABASE_HISTORY_"))
    if not (titled or numbered):
        stem, option = name, ""
    return _ALIASES.get(stem, stem), option


def remark_on(keyword: str) -> str | None:
    """Return the note on a keyword that can be passed over, or None if it cannot."""
    if keyword in _HOURGLASS:
        return "replaced by pilefx's own hexahedron"
    return "ignored, as it does not change the mechanics" if keyword.startswith(_NO_MECHANICS) else None


def objection_to(keyword: str) -> str:
    """Return why a keyword is refused, with the nearest that is read if it may be a slip."""
    nearest = get_close_matches(keyword, sorted(READ), n=1, cutoff=0.9)
    return "this keyword is not supported" + (f"; did you mean *{nearest[0]}?" if nearest else "")
