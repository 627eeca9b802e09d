"""Pile-soil interaction analysis: `result = pilefx.run(pilefx.load("model.toml"))`.

The names in `__all__` are the public interface. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pilefx.errors import AnalysisError, InputError
from pilefx.version import VERSION as __version__

if TYPE_CHECKING:
    from pilefx.api import PilefxWarning, load, run
    from pilefx.continuum.plugin import EmbeddedPiles
    from pilefx.curves.registry import register_curve
    from pilefx.model import (
        Analysis,
        Bedrock,
        Cap,
        Coupling,
        Curve,
        Ground,
        GroundMotion,
        GroundMovement,
        History,
        Layer,
        Load,
        Mesh,
        Model,
        Output,
        Pile,
        PointSprings,
        Probe,
        Section,
        Segment,
    )
    from pilefx.results.result import Result

__all__ = [
    "Analysis",
    "AnalysisError",
    "Bedrock",
    "Cap",
    "Coupling",
    "Curve",
    "EmbeddedPiles",
    "Ground",
    "GroundMotion",
    "GroundMovement",
    "History",
    "InputError",
    "Layer",
    "Load",
    "Mesh",
    "Model",
    "Output",
    "Pile",
    "PilefxWarning",
    "PointSprings",
    "Probe",
    "Result",
    "Section",
    "Segment",
    "__version__",
    "load",
    "register_curve",
    "run",
]

# Under a launcher this keeps BLAS to one thread, which must be settled before NumPy loads.
import_module("pilefx.parallel")

_HOMES = {
    "load": "api",
    "run": "api",
    "PilefxWarning": "api",
    "register_curve": "curves.registry",
    "EmbeddedPiles": "continuum.plugin",
    "Result": "results.result",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'pilefx' has no attribute '{name}'")
    return getattr(import_module(f"pilefx.{_HOMES.get(name, 'model')}"), name)


def __dir__() -> list[str]:
    return __all__
