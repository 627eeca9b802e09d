import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilefx.errors import InputError
from pilefx.formats.curve_table import read_curves
from pilefx.formats.layer_table import read_layers
from pilefx.formats.series import read_history, read_series
from tests.formats.files import save, workbook, write

POINTS = ((0, 0), (0.5, 1.25), (2, -1200.5))
ROWS = [["time", "factor"], *POINTS]


def history(path, column=None, notes=None):
    return read_history(path, column, [] if notes is None else notes)


@pytest.mark.parametrize(
    "text",
    [
        "time,factor\n0,0\n0.5,1.25\n2,-1200.5",
        "0,0\n0.5,1.25\n2,-1200.5\n",
        "0, 0\n0.5, 1.25\n2, -1200.5\n",
        "  0   0\n0.5  1.25D0\n2 -1.2005e3\n",
        "0 0\n0,5 1,25\n2 -1200,5\n",
        "# time (s) factor\n0 0\n0.5 1.25\n2 -1200.5\n",
        "Storm of 1953 at the site\n\n0 0\n0.5 1.25\n2 -1200.5\n",
        "Zeit;Faktor\n0;0\n0,5;1,25\n2;-1.200,5\n",
        "TIME\tFACTOR\n0\t0\n0,5\t1,25\n2\t−1\u00a0200,5\n",
        "time|factor\n0|0\n0.5|1.25\n2|-1'200.5\n",
        'time,factor\n"0","0"\n"0.5","1.25"\n"2","-1,200.5"\n',
        'time,factor\n0,0\n"0,5","1,25"\n2,"-1200,5"\n',
        "sep=;\ntime;factor\n0;0\n0.5;1.25\n2;-1200.5\n",
        "Job,1234\nDate,21/12/2026\n,,\n,time,factor,\n,0,0,\n\n,0.5,1.25,\n,2,-1200.5,\n,,\n",
        "factor,Time [ms]\n0,0\n1.25,500\n-1200.5,2000\n",
        "time_ms,factor\n0,0\n500,1.25\n2000,-1200.5\n",
        "Tijd,Kracht\n(ms),(%)\n0,0\n500,125\n2000,-120050\n",
        "time (ms),factor\n-,-\n0,0\n500,1.25\n2000,-1200.5\n",
        "time,factor\n0 s,0\n500 ms,1.25\n２ s,-1200.5\n",
        ",time,factor\n0,0,0\n1,0.5,1.25\n2,2,-1200.5\n",
        "time,factor,remark\n0,0,start\n# calm\n0.5,1.25,\n2,-1200.5,end\nTotal,-1199.25,\nSource: a gauge\n",
        "time,Force (MN)\n0,0\n0.5,0.00125\n2,-1.2005\n",
    ],
)
def test_a_table_as_people_save_it(tmp_path, text):
    assert [pytest.approx(point, rel=1e-14) for point in POINTS] == list(history(write(tmp_path, "a.csv", text)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,f\n0,1.500\n1,2.500\n", 1.5),
        ("t;f\n0;1,500\n1;0,250\n", 1.5),
        ("t;f\n0;1.500\n0,5;2.500\n", 1500),
        ('t,f\n0,"1,500"\n0.5,"2,500"\n', 1500),
        ("t;f\n0;1.500\n0,5;2.5\n", 1.5),
        ("t;f\n0;1.500\n1;1.000.000\n", 1500),
    ],
)
def test_other_numbers_settle_a_doubtful_one(tmp_path, text, expected):
    assert history(write(tmp_path, "a.csv", text))[0][1] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;f\n0;0\n1;1,500\n", "line 3, column 'f': 1,500 could be 1.5000 or 1500"),
        ("t\tf\n0\t0\n1\t1.500\n", "line 3, column 'f': 1.500 could be 1.5000 or 1500"),
        ("time,factor\n0,0\n0,5,1,25\n", "line 3: there are 4 cells, but 2 columns; with decimal commas"),
        ("time,factor\n0,0\n1,#DIV/0!\n", "line 3, column 'factor': '#DIV/0!' is not a number"),
        ("time,factor\n0,0\n1,nan\n2,0\n", "line 3, .*'nan' is not a number"),
        ("time,factor\n0,0\n1,1e999\n", "line 3, .*larger than"),
        ("time,factor\n0,0\n1,10³\n", "line 3, .*not a number"),
        ("time,factor\n0,0\n1\n2,0\n", "line 3, column 'factor': the cell is empty"),
        ("n/a,0\n1,1\n2,0\n", "line 1, column 1: 'n/a' is not a number"),
        ("0,?\n1,1\n2,0\n", "line 1, column 2"),
        ('time,factor,remark\n0,0,\n1,1,"open\n2,0,\n', "line 3: a quote"),
        ("time,factor\n0,0\n2,1\n1,0\n", "line 4, .*1 s follows 2 s"),
        ("time,factor\n0,0\n0,1\n", "line 3, .*write a jump"),
        ("time,factor\n-1,0\n0,1\n", "starts at 0"),
        ("time (s),factor\nms,-\n0,0\n1,1\n", "'s, ms' is not a known unit"),
        ("time,factor (m)\n0,0\n1,1\n", "cannot be in 'm'"),
        ("time,a,b\n0,0,0\n1,1,2\n", "could be in 'a', 'b'; choose with column"),
        ("step,factor\n1,0\n2,1\n", "no column of times"),
        ("time,factor\n", "no rows of numbers"),
        ("\n \n", "empty"),
        ("0," * 2000, "limit of 1000 columns"),
    ],
    ids=lambda text: text[:30],
)
def test_doubt_is_a_message_with_the_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        history(write(tmp_path, "a.csv", text))


@pytest.mark.parametrize("column", ["wave", "WAVE (kN)", "3"])
def test_a_column_is_chosen_by_heading_or_number(tmp_path, column):
    assert history(write(tmp_path, "a.csv", "time,Wind,Wave (kN)\n0,1,2\n1,3,4\n"), column) == ((0, 2), (1, 4))


def test_a_workbook_gives_stored_numbers_wherever_the_table_is(tmp_path):
    book = workbook([["Storm"], [], [None, "time", "factor (%)"], [None, 1.234, 0.75], [None, "2,5", 50]])
    book.active["C4"].number_format = "0%"
    book.create_sheet("Cover", 0).append(["Job", 1234])
    notes = []
    assert history(save(tmp_path, book), notes=notes) == ((1.234, 0.75), (2.5, 0.5))
    assert "only the sheet 'Sheet' was read" in notes[0]


def test_one_of_several_sheets_must_be_named(tmp_path):
    book = workbook(ROWS)
    other = book.create_sheet("Storm 2")
    for row in (["time", "factor"], [0, 7], [1, 8]):
        other.append(row)
    path = save(tmp_path, book)
    with pytest.raises(InputError, match=r"'Sheet', 'Storm 2'; write .book\.xlsx#Sheet"):
        history(path)
    assert history(tmp_path / "book.xlsx#storm 2") == ((0, 7), (1, 8))


def rewrite(path, changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            for old, new in changes.items():
                content = content.replace(old, new)
            archive.writestr(name, content)
    return path


def formula_book(tmp_path, stored):
    path = save(tmp_path, workbook([["time", "factor"], [0, 0], [1, "=2+3"]]))
    return rewrite(path, dict.fromkeys((b"<v></v>", b"<v/>", b"<v />"), stored))


def test_a_formula_gives_its_stored_value(tmp_path):
    assert history(formula_book(tmp_path, b"<v>5</v>")) == ((0, 0), (1, 5))


@pytest.mark.parametrize("stored", [b"", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, stored):
    with pytest.raises(InputError, match="row 3, column 'factor': this formula has no stored value"):
        history(formula_book(tmp_path, stored))


def test_workbooks_that_cannot_be_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for index in range(101):
            archive.writestr(str(index), bytes(1_000_000))
    whole = save(tmp_path, workbook(ROWS)).read_bytes()
    for path, message in (
        (tmp_path / "large.xlsx", "unpacked, it is larger than the limit of 100 MB"),
        (write(tmp_path, "cut.xlsx", whole[:900]), "damaged"),
        (write(tmp_path, "old.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), "save it as plain .xlsx"),
    ):
        with pytest.raises(InputError, match=message):
            history(path)


CELLS = ["", "0", "1", "2,5", "1.234", "-", "5 kN", "time", "top", "bottom", "depth", "y", "p (m)", "su", '"', "#", "m"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=5), st.sampled_from(",;\t "))
def test_any_table_is_read_or_refused_without_a_crash(tmp_path_factory, rows, separator):
    path = write(tmp_path_factory.getbasetemp(), "any.csv", "\n".join(map(separator.join, rows)))
    with suppress(InputError):
        assert read_layers(path, [])[0]
    with suppress(InputError):
        assert read_curves(path, "lateral", [])
    for step in (None, 1.0):
        with suppress(InputError):
            series = read_series(path, [], None, time_step=step)
            assert len(series.times) == len(series.values) > 1
