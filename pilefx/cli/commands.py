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


@app.command()
def check(path: ModelFile) -> None:
    """Validate a model, and print its size, time step and memory, and anything that would be ignored."""
    with one_message():
        from pilefx import api
        from pilefx.cli.preview import preview
        from pilefx.model.plausibility import doubts

        model = api.load(path)
        with api.naming(path):
            facts, warnings = preview(model)
        if parallel.is_root():
            warn(dict.fromkeys([*model.notes, *doubts(model), *warnings]))
            print(f"{path} is a sound model.", *(f"  {name:<12}{text}" for name, text in facts.items()), sep="\n")


@app.command()
def curves(
    path: ModelFile,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: MODEL-results, here.")] = None,
) -> None:
    """Tabulate and plot the springs that the solver will use."""
    folder = out or Path(f"{path.stem}-results")
    with one_message():
        from pilefx import api
        from pilefx.cli.preview import springs_of
        from pilefx.piles.tabulation import curve_tables
        from pilefx.results.curve_tables import write_curves

        model = api.load(path)
        with api.naming(path):
            structure, placement = springs_of(model)
        parallel.on_root(parallel.world(), lambda: write_curves(curve_tables(structure, placement.springs), folder))
        if parallel.is_root():
            warn([*model.notes, *placement.warnings])
            if model.mesh and model.coupling.curves == "total":
                print("These are the springs between pile and mesh: the curves less the mesh's share of flexibility.")
            print(f"Curves: {folder / 'curves.html'} and {folder / 'curves.csv'}")


@app.command()
def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled examples, or write one out as NAME.toml."""
    with one_message():
        from pilefx.cli.examples import titles, write_example

        if name is None:
            print(*(f"{each:<10}{title}" for each, title in titles().items()), sep="\n")
        else:
            path = write_example(name)
            print(f"Wrote {path}. Run it with: pilefx run {path}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of model files, for editors."""
    with one_message():
        import json

        from pilefx.cli.schema import model_schema

        print(json.dumps(model_schema(), indent=1))
