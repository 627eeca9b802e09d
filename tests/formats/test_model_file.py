import pytest

from pilefx.errors import InputError
from pilefx.formats.model_file import read_model, resolve_files
from tests.formats.files import write
from tests.formats.test_riflex import CLAY, group
from tests.model.samples import TRANSIENT, model_with

LAYERS = """\
[[layers]]
bottom = 10
unit_weight = 20

[[layers]]
name = "Argile altérée"
bottom = 30
unit_weight = 21
"""
PILE = """
[[piles]]
name = "P1"
head = [0, 0, 0]
toe = [0, 0, -20]
young_modulus = "210 GPa"
density = 7.85

[piles.section]
shape = "circle"
diameter = 1
"""
MODEL = LAYERS + PILE
SHAKEN = """
[[loads]]
on = "P1"
force = [1, 0, 0]
history = { file = 'data\\storm.csv', column = "wave", after = "zero" }

[ground_motion]
file = "data/quake.csv"
at = "within"

[analysis]
kind = "transient"

[mesh]
file = "soil.msh"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_model_as_windows_saves_it(tmp_path, encoding):
    model = read_model(write(tmp_path, "model.toml", MODEL.replace("\n", "\r\n").encode(encoding)))
    assert (model.layers[1].name, model.piles[0].young_modulus) == ("Argile altérée", pytest.approx(2.1e8))


def test_every_file_is_read_from_beside_the_model(tmp_path, monkeypatch):
    folder = tmp_path / "job"
    write(
        folder,
        "data/site.csv",
        "bottom (m),gamma (kN/m3),Borehole,lateral,lateral file,lateral soil,lateral p multiplier,axial,axial file\n"
        "30,20,BH1,RIFLEX,data/soil.inp,TILL,0.8,table,data/shaft.csv\n",
    )
    write(folder, "data/soil.inp", group())
    write(folder, "data/shaft.csv", "z (m),t (kN/m)\n0,0\n0.01,50\n")
    write(folder, "data/storm.csv", "time,wind,wave\n0,1,2\n1,3,4\n")
    write(folder, "data/quake.csv", "time,velocity (cm/s)\n0,0\n1,50\n")
    path = write(folder, "model.toml", 'layers = "data/site.csv"' + PILE + SHAKEN)
    monkeypatch.chdir(tmp_path)
    model = read_model(path.relative_to(tmp_path))
    lateral, axial, history = model.layers[0].lateral, model.layers[0].axial, model.loads[0].history
    assert (lateral.curve, lateral.p_multiplier, lateral.parameters["coefficients"]) == ("pisa", 0.8, CLAY)
    assert set(lateral.parameters) == {"method", "coefficients", "resolution", "damping", "label"}
    assert (axial.curve, axial.parameters) == ("table", {"points": [[0, 0], [0.01, 50]]})
    assert (history.points, history.file, history.column, history.after) == (((0, 2), (1, 4)), None, None, "zero")
    assert model.ground_motion[0].points == ((0, 0), (1, 0.5))
    assert model.mesh.file == folder / "soil.msh"
    assert len(model.notes) == 1
    assert "'Borehole'" in model.notes[0]
    assert resolve_files(model) == model


def test_a_model_built_in_python_is_resolved(tmp_path):
    curve = {"curve": "table", "file": write(tmp_path, "p.csv", "0,0\n1,5\n"), "unloading": "gap", "toe_points": []}
    load = {"on": "P1", "force": [1, 0, 0], "history": {"file": tmp_path / "p.csv"}}
    model = resolve_files(model_with({"lateral": curve}, loads=[load], analysis=TRANSIENT))
    assert model.layers[0].lateral.unloading == "gap"
    assert model.layers[0].lateral.parameters == {"points": [[0, 0], [1, 5]], "toe_points": []}
    assert model.loads[0].history.points == ((0, 0), (1, 5))


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"lateral": "riflex"}, r"layers\[1\].lateral: file must be given"),
        ({"lateral": {"curve": "riflex", "file": "a", "soill": "b"}}, "unknown key 'soill'; did you mean 'soil'"),
        ({"axial": {"curve": "riflex", "file": "a"}}, "only lateral"),
        ({"lateral": {"curve": "table", "file": "a", "points": []}}, "does not take points"),
        ({"lateral": {"curve": "table", "file": "none.csv"}}, r"layers\[1\].lateral: .*none.csv: there is no such"),
        ({"lateral": {"curve": "table", "file": "data\new.csv"}}, "write / between folders"),
    ],
)
def test_a_curve_whose_file_cannot_be_read(tmp_path, layer, message):
    with pytest.raises(InputError, match=message):
        resolve_files(model_with(layer), tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("unit_weight = 21", "unit_wieght = 21", r"line 8: layers\[2\] \('Argile altérée'\): unknown key"),
        ("unit_weight = 21", "unit_weight = 2100", r"line 8: layers\[2\] .*unit_weight = 2100"),
        ("bottom = 30", "bottom = 5", r"line 7: layers\[2\] .*not below"),
        ("bottom = 30", "bottom = 15", "line 10: pile 'P1': it reaches a depth of 20 m"),
        ("diameter = 1", "diameter = -1", r"line 19: piles\[1\] \('P1'\).section.diameter: -1.* out of range"),
        ("head = [0, 0, 0]", "", r"line 10: piles\[1\] \('P1'\): head is missing"),
        ('"P1"', "“P1”", "line 11: .*straight quotes"),
        ('"P1"', "P1", "line 11: .*text in quotes"),
        ('"P1"', '"C:\\data"', "line 11: .*backslash"),
        ('"210 GPa"', "210 GPa", "line 14: .*its unit in quotes"),
        ("7.85", "7,85", "line 15: .*decimal point"),
        ("7.85", ".85", "line 15: .*digit on each side"),
        ("-20", "−20", "line 13: .*plain hyphen"),
        ("density = 7.85", "density\u00a0= 7.85", "line 15: .*no-break"),
        ("[[layers]]", "[layers]", "line 5: .*given twice"),
        ("= 10", "= " + "[" * 20 + "]" * 20, "nested deeper than the limit of 16"),
        ("= 10", "= " + "[" * 5000, "nested deeper"),
        ("bottom = 10", "a." * 500 + "a = 1", "nested deeper"),
        ("= 10", "= " + "1" * 5000, "not valid TOML"),
        ("= 10", "= 10 #" + "x" * 8_000_000, "limit of 8 MB"),
        (MODEL, "# nothing", "empty"),
        (LAYERS, 'notes = ["a"]', "line 1: unknown key 'notes'"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=r"model\.toml.*" + message):
        read_model(write(tmp_path, "model.toml", MODEL.replace(old, new)))


def test_a_fault_in_a_table_of_layers_is_named_with_its_row(tmp_path):
    write(tmp_path, "site.csv", "Site A\nbottom,Dr\n10,0.5\n30,75\n")
    with pytest.raises(InputError, match=r"site.csv, line 4: layers\[2\].relative_density: 75"):
        read_model(write(tmp_path, "model.toml", 'layers = "site.csv"' + PILE))


@pytest.mark.parametrize(("name", "text"), [("a.K", ""), ("a.dyn", ""), ("a.txt", "$ a comment\n\n*keyword\n")])
def test_a_deck_goes_to_its_own_reader(tmp_path, monkeypatch, name, text):
    monkeypatch.setattr("pilefx.formats.deck.read_deck", lambda path: model_with(title=path.name))
    assert read_model(write(tmp_path, name, text)).title == name
