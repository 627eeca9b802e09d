import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from rich.console import Console

from pilefx.results import workbook
from pilefx.results.curve_tables import write_curves
from pilefx.results.folder import RESULT_FILES
from pilefx.results.terminal import headline_table
from pilefx.results.write import write_results
from tests.results import samples


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(rows, heading):
    return np.array([float(row[heading]) for row in rows])


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)


def printed(result):
    console = Console(width=300)
    with console.capture() as capture:
        console.print(headline_table(result))
    return " ".join(capture.get().split())


@pytest.mark.parametrize("kind", samples.KINDS)
def test_every_kind_writes_whole_tables_that_the_workbook_repeats(tmp_path, kind):
    result = samples.KINDS[kind]()
    write_results(result, tmp_path)
    assert summary_in(tmp_path) == result.summary()
    assert {entry.name for entry in tmp_path.iterdir()} <= {*RESULT_FILES, "histories"}
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    files = list(tmp_path.rglob("*.csv"))
    assert len(book.sheetnames) == len(files) + 1
    for file in files:
        name = f"history {file.stem}" if file.parent.name == "histories" else file.stem.replace("_", " ")
        lines = list(csv.reader(file.read_text().splitlines()))
        assert {len(line) for line in lines} == {len(set(lines[0]))}
        for line, cells in zip(lines, book[name].values, strict=True):
            assert [
                text if isinstance(cell, str) else float(text) if text else None
                for text, cell in zip(line, cells, strict=True)
            ] == list(cells)


def test_static_figures_are_the_beams(tmp_path):
    write_results(samples.static(), tmp_path)
    summary = summary_in(tmp_path)
    assert (summary["format"], summary["motions"], summary["failure"]) == (1, "absolute", None)
    assert summary["capacity"]["load_factor"] == 2.4
    assert summary["piles"]["P1"]["head"]["displacement"] == pytest.approx([0.006, 0, -0.001])
    assert summary["piles"]["P1"]["head"]["force"] == [200, 0, -500]
    rows = rows_of(tmp_path / "profiles.csv")
    turn = 0.3 * column(rows, "depth (m)")
    assert column(rows, "moment y (kN m)") == pytest.approx(200 / 0.3 * np.exp(-turn) * np.sin(turn), rel=1e-7)
    assert column(rows, "reaction x (kN/m)") == pytest.approx(-120 * np.exp(-turn) * np.cos(turn), rel=1e-7)
    head = [row for row in rows_of(tmp_path / "load_displacement.csv") if row["station"] == "head"]
    assert column(head, "force x (kN)") == pytest.approx(200 * column(head, "load factor"))
    assert "Head lateral displacement 6 mm" in printed(samples.static())


def test_harmonic_figures_are_the_oscillators(tmp_path):
    write_results(samples.harmonic(), tmp_path)
    head = summary_in(tmp_path)["piles"]["P1"]["head"]
    assert head["amplitude"][8][0] == pytest.approx(0.03)
    assert head["phase"][8][0] == pytest.approx(-90)
    assert head["dynamic_ratio"][8] == pytest.approx([5, None, 5, None, 5, None])
    assert head["impedance"]["imaginary"][8][0][0] == pytest.approx(0.2 * 6e4)
    force = [row for row in rows_of(tmp_path / "impedance.csv") if row["load"] == "force x (kN)"]
    assert column(force, "real per rotation y (rad)") == pytest.approx(-1.1e5 * (1 - (np.arange(21) / 8) ** 2))
    assert "ratio 5 P1, x at 8 Hz" in printed(samples.harmonic())


def test_frames_pair_each_time_with_each_depth(tmp_path):
    write_results(samples.transient(), tmp_path)
    rows = rows_of(tmp_path / "frames.csv")
    time, depth = column(rows, "time (s)"), column(rows, "depth (m)")
    expected = np.sin(np.pi * time / 2) * np.sin(3 * np.pi * time) * (500 - 20 * depth)
    assert column(rows, "axial force (kN)") == pytest.approx(expected, abs=1e-4)


def test_consistent_units_are_neither_named_nor_scaled(tmp_path):
    for build in (samples.static, samples.transient):
        result = build(units="consistent")
        write_results(result, tmp_path)
        report = (tmp_path / "report.html").read_text()
        texts = [report.partition("<script>")[0].partition("</style>")[2], report.partition("const figures")[2]]
        texts += [printed(result), *(file.read_text() for file in tmp_path.rglob("*.csv"))]
        assert not re.findall(r"\b(?:kN|[kM]Pa|mm|mrad|Hz)\b|\([mst][)/]|\d [ms]\b", " ".join(texts))
    assert "Head lateral displacement 0.006 P1" in printed(samples.deck())


def test_names_stay_text_and_never_collide(tmp_path):
    result = samples.transient(rows=5, names=samples.AWKWARD, title="=cmd\x07[/bold]")
    result = replace(result, piles={name: replace(pile, frames=None) for name, pile in result.piles.items()})
    write_results(result, tmp_path / "out")
    assert [entry.name for entry in tmp_path.iterdir()] == ["out"]
    files = [file.name for file in (tmp_path / "out/histories").iterdir()]
    assert len({name.lower() for name in files}) == len(samples.AWKWARD)
    assert all(re.fullmatch(r"\d[A-Za-z0-9-]*\.csv", name) for name in files)
    assert tuple(summary_in(tmp_path / "out")["piles"]) == samples.AWKWARD
    names = [row["pile"] for row in rows_of(tmp_path / "out/piles.csv")]
    assert tuple(name.replace("'", "") for name in names) == samples.AWKWARD
    assert not any(part.startswith(tuple("=+-@")) for name in names for part in name.split(";"))
    book = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert tuple(cell.value for cell in book["piles"]["A"][1:]) == samples.AWKWARD
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    assert "[/red]" in printed(samples.static(names=("[/red]",)))


def test_a_thinned_sheet_says_so_and_its_csv_file_is_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_CELLS", 4000)
    write_results(samples.transient(rows=2500), tmp_path)
    assert column(rows_of(tmp_path / "histories/1-P1.csv"), "time (s)") == pytest.approx(np.linspace(0, 2, 2500))
    headings, *rows = openpyxl.load_workbook(tmp_path / "results.xlsx")["history 1-P1"].values
    assert "Thinned" in headings[-1]
    assert len(rows) < 200
    assert (rows[0][0], rows[-1][0]) == (0, 2)


def test_numbers_that_are_not_finite_are_blank_and_draw_a_warning(tmp_path):
    write_results(samples.blown_up(), tmp_path, "unstable")
    summary = summary_in(tmp_path)
    assert summary["failure"] == "unstable"
    assert summary["piles"]["P1"]["max_moment"] is None
    assert "not finite" in summary["warnings"][-1]
    assert not any(re.search("nan|inf", file.read_text()) for file in tmp_path.rglob("*.csv"))
    assert not re.search("NaN|Infinity", (tmp_path / "report.html").read_text().partition("const figures")[2])


@pytest.mark.parametrize("rows", [0, 1])
def test_a_run_that_stopped_at_once_is_still_written(tmp_path, rows):
    result = samples.transient(names=("A", "B"))
    head, frames = result.piles["A"].head, samples.profile(np.zeros(rows))
    motion = samples.Motion(**{key: value[:rows] for key, value in vars(head.history).items()})
    head = replace(head, history=motion, load_history=head.load_history[:rows])
    time, piles = result.time[:rows], dict.fromkeys("AB", samples.pile(head, frames=frames))
    write_results(
        replace(result, piles=piles, time=time, frame_times=time, energy=samples.energy(time)), tmp_path, "stopped"
    )
    assert summary_in(tmp_path)["failure"] == "stopped"


def test_curves_are_written_point_for_point(tmp_path):
    write_curves(samples.curves(), tmp_path)
    rows = [row for row in rows_of(tmp_path / "curves.csv") if row["pile"] == "B"]
    expected = 60 * (1 + column(rows, "depth (m)")) * np.tanh(column(rows, "displacement") / 0.01)
    assert len(rows) == 20 * 30
    assert column(rows, "reaction") == pytest.approx(expected, rel=1e-6)
    assert "A, and 1 more with the same springs" in (tmp_path / "curves.html").read_text()


def test_a_static_run_imports_nothing_slow(tmp_path):
    script = (
        "import sys, pathlib; from tests.results.samples import static; from pilefx.results.write import write_results;"
        "write_results(static(), pathlib.Path(sys.argv[1]));"
        "print([name for name in ('plotly', 'openpyxl', 'scipy', 'pint') if name in sys.modules])"
    )
    root = samples.__file__.rpartition("tests")[0]
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True, cwd=root).strip() == "[]"
