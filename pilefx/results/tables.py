"""The tables of a result, in the model's units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.result import Profile, Result, Station
from pilefx.results.sheet import Block, Sheet, blank, file_stem
from pilefx.results.units import AXES, DIRECTIONS, Units

# Above this many piles, each one's history keeps only its main columns.
FULL_HISTORY_PILES = 20

# The fields of a `Profile`, with their units.
_VECTORS = {
    "displacement": "m", "rotation": "rad", "shear": "kN", "moment": "kN m", "reaction": "kN/m",
    "reaction_moment": "kN m/m",
}  # fmt: skip
_RATES = {"velocity": "m/s", "acceleration": "m/s2"}
_FRAME_AXES = {"harmonic": ("frequency", "Hz"), "modal": ("mode", "")}


def tables_of(result: Result) -> list[Sheet]:
    """Return every table for which the result has something."""
    units = Units.of(result.model)
    builders = (
        _piles, _stations, _load_displacement, _profiles, _envelopes, _stiffness, _harmonic, _impedance, _modes,
        _spectra, _energy, _frames,
    )  # fmt: skip
    sheets = [*(build(result, units) for build in builders), *_histories(result, units)]
    return [sheet for sheet in sheets if sheet.rows]


def _vector(units: Units, label: str, unit: str) -> list[str]:
    return [units.heading(f"{label.replace('_', ' ')} {axis}", unit) for axis in AXES]


def _motion(units: Units, prefix: str = "") -> list[str]:
    return _vector(units, f"{prefix}displacement", "m") + _vector(units, f"{prefix}rotation", "rad")


def _load(units: Units) -> list[str]:
    return _vector(units, "force", "kN") + _vector(units, "moment", "kN m")


def _or_blank(values: Any, *shape: int) -> Floats:
    return blank(*shape) if values is None else np.reshape(values, shape)


def _piles(result: Result, units: Units) -> Sheet:
    columns = {"max_moment": "kN m", "max_moment_depth": "m", "toe_force": "kN", "plastic_depth": "m"}
    headings = ["pile", *(units.heading(key.replace("_", " "), unit) for key, unit in columns.items())]
    piles = {} if result.model.analysis.kind == "modal" else result.piles
    blocks = [Block((name,), [_or_blank(getattr(pile, key), 1) for key in columns]) for name, pile in piles.items()]
    return Sheet("piles", "The largest moment and the toe force of each pile", headings, blocks)


def _stations(result: Result, units: Units) -> Sheet:
    peaks = {"displacement": "m", **_RATES} if result.model.analysis.kind == "transient" else {}
    headings = ["name", "station", *_motion(units), *_load(units)]
    headings += [heading for key, unit in peaks.items() for heading in _vector(units, f"peak {key}", unit)]
    blocks = [
        Block(
            labels,
            [station.displacement[None], station.rotation[None], _or_blank(station.load, 1, 6)]
            + [_or_blank(getattr(station, f"peak_{key}"), 1, 3) for key in peaks],
        )
        for labels, station in result.stations().items()
        if result.model.analysis.kind not in _FRAME_AXES
    ]
    return Sheet("stations", "Motion and load at heads, ground points, toes, caps and probes", headings, blocks)


def _load_displacement(result: Result, units: Units) -> Sheet:
    factors = result.load_factors
    blocks = [
        Block(labels, [factors, station.path, _or_blank(station.load_history, len(factors), 6)])
        for labels, station in result.stations().items()
        if factors is not None and station.path is not None
    ]
    headings = ["name", "station", "load factor", *_motion(units), *_load(units)]
    return Sheet("load_displacement", "Motion and load at each load factor", headings, blocks)


def _profile_headings(units: Units, vectors: dict[str, str]) -> list[str]:
    return [
        units.heading("depth", "m"),
        *(units.heading(axis, "m") for axis in AXES),
        units.heading("axial force", "kN"),
        units.heading("torque", "kN m"),
        *(heading for key, unit in vectors.items() for heading in _vector(units, key, unit)),
    ]


def _profile_arrays(profile: Profile, vectors: dict[str, str]) -> list[Floats]:
    rows = profile.axial_force.size
    states = rows // len(profile.depth)
    return [
        np.tile(profile.depth, states),
        np.tile(profile.position, (states, 1)),
        profile.axial_force.reshape(rows),
        profile.torque.reshape(rows),
        *(_or_blank(getattr(profile, key), rows, 3) for key in vectors),
    ]


def _profiles(result: Result, units: Units) -> Sheet:
    blocks = [Block((name,), _profile_arrays(pile.profile, _VECTORS)) for name, pile in result.piles.items()]
    states = {"harmonic": ": amplitudes at the first frequency", "modal": " in the first mode"}
    about = "Values along each pile" + states.get(result.model.analysis.kind, " at the end")
    return Sheet("profiles", about, ["pile", *_profile_headings(units, _VECTORS)], blocks)


def _frames(result: Result, units: Units) -> Sheet:
    kind = result.model.analysis.kind
    label, unit = _FRAME_AXES.get(kind, ("time", "s"))
    vectors = _VECTORS if kind in _FRAME_AXES else _VECTORS | _RATES
    states = {"harmonic": result.frequencies}.get(kind, result.frame_times)
    blocks = []
    for name, pile in result.piles.items():
        if pile.frames is not None:
            values = np.arange(1.0, len(pile.frames.axial_force) + 1) if states is None else states
            arrays = [np.repeat(values, len(pile.frames.depth)), *_profile_arrays(pile.frames, vectors)]
            blocks.append(Block((name,), arrays))
    headings = ["pile", units.heading(label, unit), *_profile_headings(units, vectors)]
    return Sheet("frames", f"Values along each pile, by {label}", headings, blocks)


def _envelopes(result: Result, units: Units) -> Sheet:
    blocks = [
        Block((name,), [pile.profile.depth, pile.moment_envelope])
        for name, pile in result.piles.items()
        if pile.moment_envelope is not None
    ]
    headings = ["pile", units.heading("depth", "m"), units.heading("peak moment", "kN m")]
    return Sheet("envelopes", "The largest bending moment over time, along each pile", headings, blocks)


def _stiffness(result: Result, units: Units) -> Sheet:
    blocks = [
        Block((name, load), [row[None]])
        for name, station in result.main_stations().items()
        if station.stiffness is not None
        for load, row in zip(_load(units), station.stiffness, strict=True)
    ]
    return Sheet("stiffness", "Stiffness matrices", ["name", "load", *_motion(units, "per ")], blocks)


def _harmonic(result: Result, units: Units) -> Sheet:
    blocks = []
    for labels, station in result.stations().items():
        if result.frequencies is not None and (response := station.response) is not None:
            ratio = station.dynamic_ratio()
            ratios = blank(len(response), 6) if ratio is None else ratio.filled(np.nan)
            blocks.append(Block(labels, [result.frequencies, np.abs(response), np.angle(response, deg=True), ratios]))
    headings = ["name", "station", units.heading("frequency", "Hz")]
    headings += _vector(units, "amplitude", "m") + _vector(units, "rotation amplitude", "rad")
    headings += _vector(units, "phase", "deg") + _vector(units, "rotation phase", "deg")
    headings += [f"dynamic ratio {direction}" for direction in DIRECTIONS]
    return Sheet("harmonic", "Amplitude, phase and dynamic-to-static ratio", headings, blocks)


def _impedance(result: Result, units: Units) -> Sheet:
    blocks = [
        Block((name, load), [result.frequencies, station.impedance[:, row].real, station.impedance[:, row].imag])
        for name, station in result.main_stations().items()
        if result.frequencies is not None and station.impedance is not None
        for row, load in enumerate(_load(units))
    ]
    headings = ["name", "load", units.heading("frequency", "Hz")]
    headings += _motion(units, "real per ") + _motion(units, "imaginary per ")
    return Sheet("impedance", "Complex impedance matrices", headings, blocks)


def _modes(result: Result, units: Units) -> Sheet:
    blocks = []
    if result.model.analysis.kind == "modal" and (frequencies := result.frequencies) is not None:
        periods = 1 / np.where(frequencies > 0, frequencies, np.nan)
        blocks.append(Block((), [np.arange(1.0, len(frequencies) + 1), frequencies, periods]))
    headings = ["mode", units.heading("frequency", "Hz"), units.heading("period", "s")]
    return Sheet("modes", "Natural frequencies", headings, blocks)


def _spectra(result: Result, units: Units) -> Sheet:
    blocks = []
    if spectra := result.spectra:
        damping = np.full(len(spectra.periods), spectra.damping_ratio)
        blocks = [Block((name,), [damping, spectra.periods, each]) for name, each in spectra.acceleration.items()]
    headings = ["name", "damping ratio", units.heading("period", "s"), *_vector(units, "pseudo-acceleration", "m/s2")]
    return Sheet("spectra", "Response spectra of absolute motion", headings, blocks)


def _energy(result: Result, units: Units) -> Sheet:
    keys = ("external", "kinetic", "internal", "damping")
    energy = result.energy
    blocks = [Block((), [energy.time, *(getattr(energy, key) for key in keys)])] if energy else []
    first = "load factor" if result.model.analysis.kind in ("static", "stiffness") else units.heading("time", "s")
    return Sheet("energy", "The energy balance", [first, *(units.heading(key, "kN m") for key in keys)], blocks)


def _histories(result: Result, units: Units) -> Iterator[Sheet]:
    for number, (name, station) in enumerate(result.main_stations().items(), start=1):
        if result.time is None or station.history is None:
            continue
        pile = result.piles.get(name)
        brief = pile is not None and len(result.piles) > FULL_HISTORY_PILES
        columns = [([units.heading("time", "s")], result.time)]
        columns += _history_columns(station, units, brief, turns=name not in result.probes)
        for place, other in {"ground": pile.ground, "toe": pile.toe}.items() if pile and not brief else ():
            if other.history is not None:
                columns.append((_motion(units, f"{place} "), other.history.displacement))
        headings = [heading for names, _ in columns for heading in names]
        about = f"Absolute motion of {'the head of ' if pile else ''}{name}"
        block = Block((), [array for _, array in columns])
        yield Sheet(f"histories/{file_stem(number, name)}", about, headings, [block])


def _history_columns(station: Station, units: Units, brief: bool, turns: bool) -> Iterator[tuple[list[str], Floats]]:
    if history := station.history:
        yield _vector(units, "displacement", "m"), history.displacement[:, :3]
        if turns:
            yield _vector(units, "rotation", "rad"), history.displacement[:, 3:]
        for key, unit in _RATES.items():
            if key == "acceleration" or not brief:
                yield _vector(units, key, unit), getattr(history, key)[:, :3]
            if turns and not brief:
                yield _vector(units, f"angular {key}", unit.replace("m", "rad")), getattr(history, key)[:, 3:]
    if station.load_history is not None:
        yield _load(units), station.load_history
