"""The table that ends a run in the terminal."""

from rich import box
from rich.table import Table
from rich.text import Text

from pilefx.results.headline import describe, headlines
from pilefx.results.result import Result


def headline_table(result: Result) -> Table:
    """Return the headline figures. Every cell is `Text`, so that no name is read as markup."""
    title = "".join(letter if letter.isprintable() else " " for letter in result.model.title)
    table = Table(
        title=Text(title, style="bold") if title.strip() else None,
        caption=Text(describe(result), style="dim"),
        title_justify="left",
        caption_justify="left",
        box=box.HORIZONTALS,
        show_header=False,
        min_width=72,
    )
    table.add_column()
    table.add_column(justify="right", style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for line in headlines(result):
        # A console with a narrow code page cannot print a superscript.
        table.add_row(*(Text(cell.replace("m/s²", "m/s2")) for cell in line))
    return table
