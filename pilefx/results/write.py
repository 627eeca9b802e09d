"""Writing all the files of a result."""

from pathlib import Path

import numpy as np

from pilefx.results.folder import RESULT_FILES, SUMMARY, writing
from pilefx.results.headline import describe, headlines
from pilefx.results.page import write_page
from pilefx.results.report import report_of
from pilefx.results.result import Result
from pilefx.results.sheet import write_csv
from pilefx.results.summary import summarise, to_json
from pilefx.results.tables import tables_of
from pilefx.results.workbook import write_workbook
from pilefx.version import VERSION


def write_results(result: Result, folder: Path, failure: str | None = None) -> None:
    """Write the CSV files, the workbook, the report and the summary into a run's working folder: all, or none.

    For a partial result, `failure` is why the run stopped; the summary, the workbook and the report then say so.
    """
    # The partial result of an unstable run may hold numbers that overflow.
    with writing(folder), np.errstate(all="ignore"):
        summary = summarise(result, failure)
        sheets = tables_of(result)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for sheet in sheets:
                write_csv(sheet, folder)
            write_workbook(_about(result, summary["warnings"], failure), sheets, folder / "results.xlsx")
            write_page(report_of(result, sheets, summary["warnings"], failure), folder / "report.html")
            (folder / SUMMARY).write_text(to_json(summary) + "\n", encoding="utf-8")
        except BaseException:
            for name in {*RESULT_FILES, *(f"{sheet.path}.csv" for sheet in sheets)}:
                (folder / name).unlink(missing_ok=True)
            raise


def _about(result: Result, warnings: list[str], failure: str | None) -> list[tuple[str, str]]:
    return [
        *([("THE ANALYSIS FAILED", failure)] if failure else []),
        ("Title", result.model.title),
        ("Analysis", describe(result)),
        ("Program", f"pilefx {VERSION}"),
        ("Conventions", "Global axes, z up. Motions are absolute. Axial force is positive in compression."),
        *(("Warning", warning) for warning in warnings),
        *((label, f"{value} ({where})" if where else value) for label, value, where in headlines(result)),
    ]
