"""The commands. Each imports what it needs, so that the others do not pay for it."""

from pathlib import Path
from typing import Annotated

import typer

from pilefx import parallel
from pilefx.cli.console import console, one_message, progress_display, warn
from pilefx.cli.launch import spread_over
from pilefx.version import VERSION

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A .toml model file or a keyword deck.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"pilefx {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Pile-soil interaction analysis. Exit status: 0 done, 2 bad input, 3 the analysis failed."""


@app.command()
def run(
    path: ModelFile,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: MODEL-results, here.")] = None,
    ranks: Annotated[int | None, typer.Option(metavar="N", min=1, help="Run on N MPI ranks.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue from the last checkpoint in DIR.")] = False,
) -> None:
    """Run a model and write its results."""
    out = out or Path(f"{path.stem}-results")
    with one_message():
        if ranks:
            spread_over(ranks, ["run", f"--out={out}", *["--resume"] * resume, "--", str(path)])
        from pilefx import api
        from pilefx.results.terminal import headline_table

        model = api.load(path)
        with api.naming(path), progress_display() as progress:
            result = api.run(model, out, resume=resume, progress=progress)
        if parallel.is_root():
            warn(result.warnings)
            console().print(headline_table(result))
            print(f"Report: {out / 'report.html'}")
