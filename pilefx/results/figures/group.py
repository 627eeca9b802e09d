"""A group in plan, coloured by what each pile takes."""

import math

import numpy as np

from pilefx.results.figures.chart import INK, NEGLIGIBLE, SCALE, Chart, Panels, literal, peak
from pilefx.results.figures.view import View
from pilefx.results.shares import shares_of
from pilefx.results.units import rounded

_MOST_LABELLED = 36


def group_shares(view: View) -> Chart | None:
    """Draw each pile's head forces and largest moment in plan."""
    piles, units = view.result.piles, view.units
    if len(piles) < 2 or view.kind == "modal":
        return None
    shares = shares_of(view.result)
    plots = {units.heading(f"{key.capitalize()} force", "kN"): each.force for key, each in shares.items()}
    plots[units.heading("Largest moment", "kN m")] = np.array([pile.max_moment for pile in piles.values()])
    floor = NEGLIGIBLE * max(map(peak, plots.values()))
    if not (plots := {title: values for title, values in plots.items() if peak(values) > floor}):
        return None
    heads = np.array([pile.profile.position[0, :2] for pile in piles.values()])
    reach = 0.5 * (np.ptp(heads, axis=0).max() or 1.0) * (1 + 1.1 / math.sqrt(len(piles)))
    panels = Panels(len(plots), 3, 290, gap=0.06)
    panels.layout["margin"]["t"] = 84
    panels.layout["height"] += 30
    for title, values in plots.items():
        axes = panels.next(units.heading("x", "m"), "" if panels.count else units.heading("y", "m"))
        for axis, middle in zip(axes, (heads.min(axis=0) + heads.max(axis=0)) / 2, strict=True):
            axis.update(range=[middle - reach, middle + reach], zeroline=False, constrain="domain")
        axes[1]["scaleanchor"] = panels.refs[0]
        bar = {
            "orientation": "h", "x": sum(axes[0]["domain"]) / 2, "y": 1.0, "yanchor": "bottom", "len": 0.28,
            "thickness": 9, "outlinewidth": 0, "title": {"text": title, "side": "top"}, "nticks": 5,
        }  # fmt: skip
        # A floor on the range keeps round-off from showing as a difference.
        margin = max(0.005 * peak(values) - float(np.ptp(values)) / 2, 0.0)
        marker = {"color": values, "colorscale": SCALE, "colorbar": bar, "line": {"color": INK, "width": 0.7}}
        marker |= {"cmin": values.min() - margin, "cmax": values.max() + margin}
        panels.line(heads[:, 0], heads[:, 1], "", INK).update(
            mode="markers+text" if len(piles) <= _MOST_LABELLED else "markers",
            marker=marker | {"size": float(np.clip(130 / math.sqrt(len(piles)), 4, 22))},
            text=[rounded(value) for value in values],
            textposition="bottom center",
            textfont={"size": 10},
            hovertext=[f"{literal(name)}: {rounded(value)}" for name, value in zip(piles, values, strict=True)],
            hoverinfo="text",
        )
    when = " Head forces are at the instant when the group's total is largest." if view.kind == "transient" else ""
    return panels.chart("Each pile's share", f"Pile heads in plan.{when}")
