"""Every figure by name, for the report and for notebooks."""

from collections.abc import Callable, Sequence
from typing import Any

from pilefx.errors import InputError, suggest
from pilefx.results.figures import frequency, group, profiles, response, scene, soil
from pilefx.results.figures.chart import Chart
from pilefx.results.figures.view import View
from pilefx.results.result import Result

# In the report's order. Each gives None where the result has nothing for it.
CHARTS: dict[str, Callable[[View], Chart | None]] = {
    "modes": profiles.mode_shapes,
    "response": frequency.harmonic_response,
    "impedance": frequency.impedance,
    "histories": response.histories,
    "spectra": frequency.response_spectra,
    "load-displacement": response.load_displacement,
    "lateral": profiles.lateral_profiles,
    "axial": profiles.axial_profiles,
    "shares": group.group_shares,
    "3d": scene.scene,
    "energy": response.energy_balance,
    "soil": soil.soil_profile,
}


def charts_of(view: View) -> dict[str, Chart]:
    """Return the figures that a result has."""
    return {name: chart for name, draw in CHARTS.items() if (chart := draw(view))}


def plot(result: Result, what: str | None, names: str | Sequence[str] | None) -> Any:
    """Return one figure as a plotly Figure."""
    from plotly.graph_objects import Figure

    chosen = [names] if isinstance(names, str) else names
    known = result.main_stations()
    for name in chosen or ():
        if name not in known:
            raise InputError(f"plot: there is no pile, cap or probe '{name}'; {suggest(name, known)}")
    charts = charts_of(View(result, chosen))
    what = next(iter(charts), "") if what is None else what
    if what not in charts:
        raise InputError(f"plot: this result has no figure '{what}'; it has {', '.join(charts) or 'none'}")
    return Figure(charts[what].figure).update_layout(template="none")
