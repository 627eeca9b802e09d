"""What every figure shares: panels, colours, and the thinning of long histories."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, TypeAlias

import numpy as np

from pilefx.arrays import Floats, Ints

Spec: TypeAlias = dict[str, Any]

COLOURS = ("#1565a7", "#d55e00", "#00896c", "#a8508c", "#b58900", "#56a0d3")
DASHES = ("solid", "dash", "dot")
LAYER_COLOURS = ("#d9c9a3", "#b9a58a", "#c5ccae", "#d8b597", "#aeb8bd", "#cbb7b0")
SCALE = [[0, "#3b82bd"], [0.33, "#b9dcea"], [0.5, "#f7eeb4"], [0.7, "#f5ab55"], [1, "#b5321f"]]
INK, GREY = "#1d2733", "#6b7684"
NEGLIGIBLE = 1e-4  # of the largest of its kind: a component below this is not drawn

_AXIS = {
    "gridcolor": "rgba(30,45,65,0.09)", "zerolinecolor": "#9aa4b0", "linecolor": "#9aa4b0", "showline": True,
    "ticks": "outside", "ticklen": 3, "tickcolor": "#9aa4b0", "exponentformat": "power", "minexponent": 5,
    "automargin": True, "hoverformat": ".4~g",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with its heading, and a line that says how to read it."""

    title: str
    note: str
    figure: Spec


def literal(text: str) -> str:
    """Return a user's text such that plotly shows it as it is, and does not read it as HTML or TeX."""
    short = text if len(text) <= 40 else f"{text[:26]}…{text[-12:]}"
    return escape(short, quote=False).replace("$", "&#36;")


def page_layout(height: int) -> Spec:
    """Return the layout that every figure starts from."""
    return {
        "height": height,
        "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 64, "r": 16, "t": 36, "b": 52},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"},
    }


class Panels:
    """A grid of plots in one figure, with one legend."""

    def __init__(self, count: int, columns: int, row_height: int, gap: float = 0.1) -> None:
        self._columns = min(columns, count)
        self._rows = math.ceil(count / self._columns)
        self._gaps = (gap, 64 / (self._rows * row_height))
        self._named: set[str] = set()
        self.count = 0
        self.data: list[Spec] = []
        self.layout: Spec = page_layout(self._rows * row_height + 88) | {"shapes": [], "annotations": []}

    @property
    def refs(self) -> tuple[str, str]:
        """The names of the present panel's axes."""
        suffix = str(self.count) if self.count > 1 else ""
        return f"x{suffix}", f"y{suffix}"

    def next(self, x_title: str, y_title: str) -> tuple[Spec, Spec]:
        """Start the next panel, and return its two axes."""
        row, column = divmod(self.count, self._columns)
        self.count += 1
        x, y = self.refs
        places = ((column, self._columns), (self._rows - 1 - row, self._rows))
        for ref, other, title, (place, total), gap in zip(
            (x, y), (y, x), (x_title, y_title), places, self._gaps, strict=True
        ):
            pitch = (1 + gap) / total
            domain = [place * pitch, min((place + 1) * pitch - gap, 1)]
            named = {"text": title, "font": {"size": 12}, "standoff": 8}
            self.layout[f"{ref[0]}axis{ref[1:]}"] = _AXIS | {"anchor": other, "domain": domain, "title": named}
        return self.layout[f"xaxis{x[1:]}"], self.layout[f"yaxis{y[1:]}"]

    def line(self, x: Any, y: Any, name: str, colour: str, dash: str = "solid") -> Spec:
        """Draw a line in the present panel, and return it. Lines of one name share an entry in the legend."""
        trace = {
            "type": "scatter", "mode": "lines", "x": x, "y": y, "xaxis": self.refs[0], "yaxis": self.refs[1],
            "name": literal(name), "legendgroup": literal(name), "showlegend": bool(name) and name not in self._named,
            "line": {"color": colour, "width": 1.7, "dash": dash}, "hoverlabel": {"namelength": -1},
        }  # fmt: skip
        self._named.add(name)
        self.data.append(trace)
        return trace

    def mark(self, x: float, y: float, name: str, symbol: str) -> None:
        """Mark one point in the present panel."""
        marker = {"symbol": symbol, "size": 9, "color": "white", "line": {"color": INK, "width": 1.6}}
        self.line([float(x)], [float(y)], name, INK).update(mode="markers", marker=marker)

    def chart(self, title: str, note: str) -> Chart:
        return Chart(title, note, {"data": self.data, "layout": self.layout | {"showlegend": any(self._named)}})


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def peak(values: Any) -> float:
    """Return the largest finite magnitude, or zero."""
    sizes = np.abs(values)
    return float(np.max(sizes, where=np.isfinite(sizes), initial=0.0))


def active(arrays: Sequence[Any], floor: float = NEGLIGIBLE) -> list[int]:
    """Return the places, along the last axis of the arrays, that are not negligible beside the largest."""
    if not arrays:
        return []
    peaks = [max(peak(array[..., index]) for array in arrays) for index in range(arrays[0].shape[-1])]
    return [index for index, size in enumerate(peaks) if size > floor * max(peaks)]


def extremes(series: Sequence[Floats], spans: int = 500) -> Ints:
    """Return the rows that hold the ends, and each series' least and greatest value in each of some equal spans."""
    rows = len(series[0])
    if rows <= 2 * spans * len(series):
        return np.arange(rows)
    width = math.ceil(rows / spans)
    kept = [np.array([0, rows - 1])]
    for values in series:
        grid = np.pad(values, (0, -rows % width), mode="edge").reshape(-1, width)
        kept += [pick(grid, axis=1) + width * np.arange(len(grid)) for pick in (np.argmin, np.argmax)]
    return np.unique(np.concatenate(kept))


def spread(count: int, most: int) -> Ints:
    """Return up to `most` evenly spread places among `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
