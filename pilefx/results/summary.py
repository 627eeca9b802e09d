"""summary.json: the figures of a run, for programs."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from pilefx.results.result import PileResult, Result, Station
from pilefx.version import VERSION

SUMMARY_FORMAT = 1
NOT_FINITE = "some results are not finite numbers and are left blank; do not rely on this run"

_STATION_KEYS = (
    "displacement", "rotation", "peak_displacement", "peak_velocity", "peak_acceleration", "stiffness",
)  # fmt: skip


def summarise(result: Result, failure: str | None = None) -> dict[str, Any]:
    """Return the summary as plain lists and numbers. `failure` is why the run stopped short, if it did."""
    model = result.model
    flaws: list[float] = []
    figures = _plain(_figures(result), flaws)
    return {
        "format": SUMMARY_FORMAT,
        "version": VERSION,
        "title": model.title,
        "analysis": model.analysis.kind,
        "units": model.units,
        "motions": "absolute",
        "failure": failure,
        "warnings": [*result.warnings, *([NOT_FINITE] if flaws else [])],
        **figures,
    }


def to_json(value: Any, indent: str = "") -> str:
    """Return JSON with a line for each key, so that a vector stays on one line."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, allow_nan=False)
    inner = indent + "  "
    lines = (f"{inner}{json.dumps(key)}: {to_json(each, inner)}" for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _figures(result: Result) -> dict[str, Any]:
    figures: dict[str, Any] = {"load_factor": result.load_factor}
    if result.capacity:
        figures["capacity"] = asdict(result.capacity)
    if result.frequencies is not None:
        figures["natural_frequencies" if result.model.analysis.kind == "modal" else "frequencies"] = result.frequencies
    return figures | {
        "piles": {name: _pile(pile) for name, pile in result.piles.items()},
        "caps": {name: _station(cap) for name, cap in result.caps.items()},
        "probes": {name: _station(probe) for name, probe in result.probes.items()},
        "run": asdict(result.run),
    }


def _pile(pile: PileResult) -> dict[str, Any]:
    return {
        "head": _station(pile.head),
        "ground": _station(pile.ground),
        "toe": _station(pile.toe),
        "max_moment": pile.max_moment,
        "max_moment_depth": pile.max_moment_depth,
        "toe_force": pile.toe_force,
        "plastic_depth": pile.plastic_depth,
        "springs": pile.springs,
    }


def _station(station: Station) -> dict[str, Any]:
    figures = {key: value for key in _STATION_KEYS if (value := getattr(station, key)) is not None}
    if station.load is not None:
        figures |= {"force": station.load[:3], "moment": station.load[3:]}
    if station.response is not None:
        amplitude, phase = np.abs(station.response), np.angle(station.response, deg=True)
        figures |= {"amplitude": amplitude[:, :3], "phase": phase[:, :3]}
        figures |= {"rotation_amplitude": amplitude[:, 3:], "rotation_phase": phase[:, 3:]}
    if (ratio := station.dynamic_ratio()) is not None:
        figures["dynamic_ratio"] = ratio.tolist()
    if station.impedance is not None:
        figures["impedance"] = {"real": station.impedance.real, "imaginary": station.impedance.imag}
    return figures


def _plain(value: Any, flaws: list[float]) -> Any:
    """Return a value in JSON's types. A number that is not finite becomes None, and joins `flaws`."""
    if isinstance(value, dict):
        return {key: _plain(each, flaws) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist(), flaws)
    if isinstance(value, list | tuple):
        return [_plain(each, flaws) for each in value]
    if isinstance(value, float) and not abs(value) < np.inf:
        flaws.append(value)
        return None
    return value
