"""What the user describes: validated, immutable, and free of numerics."""

from pilefx.model.layers import Bedrock, Curve, Ground, Layer
from pilefx.model.loads import GroundMotion, GroundMovement, History, Load
from pilefx.model.model import Model
from pilefx.model.piles import Cap, Pile, Section, Segment
from pilefx.model.point_springs import PointSprings
from pilefx.model.settings import Analysis, Coupling, Mesh, Output, Probe

__all__ = [
    "Analysis",
    "Bedrock",
    "Cap",
    "Coupling",
    "Curve",
    "Ground",
    "GroundMotion",
    "GroundMovement",
    "History",
    "Layer",
    "Load",
    "Mesh",
    "Model",
    "Output",
    "Pile",
    "PointSprings",
    "Probe",
    "Section",
    "Segment",
]
