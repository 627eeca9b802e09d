"""The few figures that an engineer wants first."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.result import PileResult, Result, Station
from pilefx.results.units import DIRECTIONS, Units, rounded

_MODES_SHOWN = 6


class Headline(NamedTuple):
    """A figure with its unit, and where it is found."""

    label: str
    value: str
    where: str = ""


def headlines(result: Result) -> list[Headline]:
    """Return the figures that suit the analysis. Of several piles, each is for the one where it is largest."""
    kind = result.model.analysis.kind
    build = {"static": _static, "stiffness": _stiffness, "transient": _transient, "harmonic": _harmonic}
    return list(build.get(kind, _modal)(result, Units.of(result.model)))


def describe(result: Result) -> str:
    """Return a line that says what was analysed, and how."""
    model = result.model
    counts = {"pile": len(model.piles), "cap": len(model.caps), "probe": len(model.probes), "layer": len(model.layers)}
    things = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items() if count)
    kind = "Earthquake" if model.ground_motion else model.analysis.kind.capitalize()
    return f"{kind} analysis {'in a 3D soil mesh' if model.mesh else 'of beams on springs'}: {things}"


def _size(vector: Any) -> float:
    return float(np.hypot.reduce(np.abs(vector)))


def _largest(
    units: Units, label: str, unit: str, stations: dict[str, Station], measure: Callable[[Station], float]
) -> Iterator[Headline]:
    if stations:
        name = max(stations, key=lambda name: measure(stations[name]))
        yield Headline(label, units.amount(measure(stations[name]), unit), name)


def _heads(result: Result) -> dict[str, Station]:
    return {name: pile.head for name, pile in result.piles.items()}


def _static(result: Result, units: Units) -> Iterator[Headline]:
    if result.load_factor != 1 or result.model.analysis.until:
        yield Headline("Load factor", rounded(result.load_factor))
    if result.capacity:
        yield Headline("Load factor at capacity", rounded(result.capacity.load_factor), result.capacity.criterion)
    word, stations = ("Cap", result.caps) if result.caps else ("Head", _heads(result))
    loads = {name: station.load for name, station in stations.items() if station.load is not None}
    if loads and _size(loads[name := max(loads, key=lambda name: _size(loads[name][:3]))][:3]):
        yield from _applied(units, word, loads[name][:3], name)
    yield from _movements(units, word, stations)
    standing = {name: pile.ground for name, pile in result.piles.items() if pile.profile.depth[0] < -1e-9}
    yield from _movements(units, "Ground-level", standing)
    yield from _largest(units, "Soil displacement", "mm", result.probes, lambda each: _size(each.displacement))
    yield from _forces(result.piles, units, "")


def _applied(units: Units, word: str, force: Floats, name: str) -> Iterator[Headline]:
    """A resultant of weight and lateral load would mislead beside a load factor that scales only one of them."""
    for label, size in {"lateral": _size(force[:2]), "vertical": _size(force[2:])}.items():
        if not size <= 1e-6 * _size(force):
            yield Headline(f"{word} {label} force", units.amount(size, "kN"), name)


def _movements(units: Units, word: str, stations: dict[str, Station]) -> Iterator[Headline]:
    sizes = [np.abs([*station.displacement, *station.rotation]) for station in stations.values()]
    parts = (
        ("lateral displacement", "mm", slice(0, 2)), ("vertical displacement", "mm", slice(2, 3)),
        ("tilt", "mrad", slice(3, 5)), ("twist", "mrad", slice(5, 6)),
    )  # fmt: skip
    for label, unit, part in parts if sizes else ():
        values = [_size(size[part]) for size in sizes]
        worst = int(np.argmax(values))
        if not values[worst] <= 1e-6 * np.max(sizes):
            yield Headline(f"{word} {label}", units.amount(values[worst], unit), list(stations)[worst])


def _forces(piles: dict[str, PileResult], units: Units, when: str) -> Iterator[Headline]:
    if not piles:
        return
    toe = max(piles, key=lambda name: abs(piles[name].toe_force))
    name = max(piles, key=lambda name: piles[name].max_moment)
    moment, force = piles[name].max_moment, piles[toe].toe_force
    if not moment <= 1e-7 * abs(force):
        where = f"{name}, {units.level(piles[name].max_moment_depth)}"
        yield Headline("Largest bending moment", units.amount(moment, "kN m"), where)
    if not abs(force) <= 1e-7 * moment:
        yield Headline(f"Toe force{when}", units.amount(force, "kN"), toe)
    yielded = {name: pile.plastic_depth for name, pile in piles.items() if pile.plastic_depth is not None}
    if yielded:
        name = max(yielded, key=lambda name: yielded[name])
        yield Headline("Shaft yielded to a depth of", units.amount(yielded[name], "m"), name)


def _stiffness(result: Result, units: Units) -> Iterator[Headline]:
    matrices = [(name, each.stiffness) for name, each in result.main_stations().items() if each.stiffness is not None]
    for name, matrix in matrices[:1]:
        for index, unit in enumerate(["kN/m"] * 3 + ["kN m/rad"] * 3):
            yield Headline(
                f"Stiffness {DIRECTIONS[index]}",
                units.amount(matrix[index, index], unit),
                f"{name}, its other motions held",
            )
        yield Headline("Coupling x-ry", units.amount(matrix[0, 4], "kN/rad"), name)


def _transient(result: Result, units: Units) -> Iterator[Headline]:
    for word, stations in {"cap": result.caps, "head": _heads(result), "soil": result.probes}.items():
        for quantity, unit in {"displacement": "mm", "velocity": "mm/s", "acceleration": "m/s²"}.items():
            peaks = {name: getattr(station, f"peak_{quantity}") for name, station in stations.items()}
            if known := {name: peak for name, peak in peaks.items() if peak is not None}:
                name = max(known, key=lambda name: float(known[name].max()))
                where = f"{name}, along {DIRECTIONS[known[name].argmax()]}"
                yield Headline(f"Peak {word} {quantity}", units.amount(known[name].max(), unit), where)
    yield from _forces(result.piles, units, " at the end")
    if result.energy:
        yield Headline("Energy error", f"{100 * result.run.energy_error:.2f}%")


def _harmonic(result: Result, units: Units) -> Iterator[Headline]:
    stations, frequencies = result.caps or _heads(result), result.frequencies
    responses = {name: np.abs(station.response) for name, station in stations.items() if station.response is not None}
    if frequencies is None or not responses:
        return
    # Only along a load: across it, the static motion may be next to nothing.
    ratios: dict[str, Floats] = {}
    for load in result.model.loads:
        if load.on in stations and (ratio := stations[load.on].dynamic_ratio()) is not None:
            along = np.where([*load.force, *load.moment], ratio.filled(0), 0.0)
            ratios[load.on] = np.maximum(along, ratios.get(load.on, 0.0))
    floor = 1e-7 * max(each.max() for each in responses.values())
    for label, unit, values, part in (
        ("Largest amplitude", "mm", responses, slice(0, 3)),
        ("Largest rotation amplitude", "mrad", responses, slice(3, 6)),
        ("Largest dynamic-to-static ratio", "", ratios, slice(0, 6)),
    ):
        peaks = {name: each[:, part] for name, each in values.items() if each[:, part].max() > floor}
        if peaks:
            name = max(peaks, key=lambda name: float(peaks[name].max()))
            row, column = np.unravel_index(peaks[name].argmax(), peaks[name].shape)
            where = f"{name}, {DIRECTIONS[part][column]} at {units.amount(frequencies[row], 'Hz')}"
            yield Headline(label, units.amount(float(peaks[name].max()), unit), where)
    yield from (line for line in _forces(result.piles, units, "") if "moment" in line.label)


def _modal(result: Result, units: Units) -> Iterator[Headline]:
    frequencies = () if result.frequencies is None else result.frequencies[:_MODES_SHOWN]
    for number, frequency in enumerate(frequencies, start=1):
        period = f"period {units.amount(1 / frequency, 's')}" if frequency > 0 else ""
        yield Headline(f"Mode {number}", units.amount(frequency, "Hz"), period)
