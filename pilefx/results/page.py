"""A self-contained HTML page of tables and figures."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from pilefx.results.figures.chart import Chart, peak
from pilefx.version import VERSION

_TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True, eq=False)
class Grid:
    """A table of text. With `numeric`, every column but the first is set to the right."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    numeric: bool = False


@dataclass(frozen=True, eq=False)
class Section:
    """A heading, and what stands under it."""

    title: str
    items: Sequence[Chart | Grid]


@dataclass(frozen=True, eq=False)
class Page:
    """Everything on a page. All of its text is escaped when it is written."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    headlines: Sequence[tuple[str, str, str]] = ()
    warnings: Sequence[str] = ()
    failure: str | None = None


def write_page(page: Page, path: Path) -> None:
    """Write a page that holds its own copy of plotly.js, and so opens offline."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(loader=FileSystemLoader(_TEMPLATES), autoescape=True, undefined=StrictUndefined)
    sections = [section for section in page.sections if section.items]
    style = (_TEMPLATES / "page.css").read_text(encoding="utf-8")
    body = environment.get_template("page.html").render(page=page, sections=sections, version=VERSION, style=style)
    figures = [item.figure for section in sections for item in section.items if isinstance(item, Chart)]
    # With no "<" in it, no text can end the script element.
    data = json.dumps(figures, default=_listed, separators=(",", ":")).replace("<", "\\u003c")
    scripts = (_plotly_script(), f"const figures = {data};".encode(), (_TEMPLATES / "page.js").read_bytes())
    with path.open("wb") as file:
        file.write(body.encode("utf-8", errors="replace"))
        for script in scripts:
            file.writelines((b"<script>", script, b"</script>\n"))
        file.write(b"</body>\n</html>\n")


def _plotly_script() -> bytes:
    """Read plotly.js from the plotly package without importing it, which is slow."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the report needs the plotly package")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _listed(values: Any) -> Any:
    """Return an array as a list, to about a millionth of its range, with None for a gap."""
    if values.dtype.kind != "f" or not values.ndim:
        return values.tolist()
    finite = np.isfinite(values)
    size = (float(np.ptp(values[finite])) if finite.any() else 0.0) or peak(values)
    decimals = 5 - math.floor(math.log10(size)) if 1e-100 < size < 1e100 else 0
    rounded = np.round(values.astype(float), decimals)
    return rounded.tolist() if finite.all() else np.where(finite, rounded.astype(object), np.array(None)).tolist()
