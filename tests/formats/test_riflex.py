import pytest

from pilefx.errors import InputError
from pilefx.formats.riflex import read_soil
from tests.formats.files import write

CLAY = [[row + 1, -0.5, 0] for row in range(16)]
SAND = [[0.25, 0, row, 2] for row in range(16)]


def group(head="TILL PISACLAY", resolution="20", rows=CLAY, damping="0.1 0.2 0.3 0.4"):
    lines = ["NEW COMPONENT SOIL", head, resolution, *(" ".join(map(str, row)) for row in rows), damping]
    return "\n".join(lines) + "\n"


def read(tmp_path, text, soil="TILL"):
    return read_soil(write(tmp_path, "soil.inp", text), soil, [])


@pytest.mark.parametrize(
    "text",
    [
        group(),
        group().replace("NEW COMPONENT SOIL", "  new comp soils").replace("PISACLAY", "pisaclay"),
        group().replace("\n", "\n' a comment, 1 2 3\n\n"),
        group().replace("3 -0.5 0", "3. &\n' between\n\t-5D-1 &\n.0"),
        "INPMOD IDENTIFICATION TEXT 4.6\nA title\n" + group("OTHER PISADUNK", rows=SAND) + group() + "END\n",
    ],
)
def test_a_soil_as_the_manual_allows_it(tmp_path, text):
    expected = {"method": "clay", "coefficients": CLAY, "resolution": 20, "damping": [0.1, 0.2, 0.3, 0.4]}
    assert read(tmp_path, text, "till") == expected | {"label": "TILL"}


@pytest.mark.parametrize(("method", "name", "rows"), [("PISASAND", "sand", CLAY), ("PISADUNK", "dunkirk", SAND)])
def test_the_only_soil_needs_no_name(tmp_path, method, name, rows):
    soil = read(tmp_path, group(f"S {method}", rows=rows), None)
    assert (soil["method"], soil["coefficients"]) == (name, rows)


@pytest.mark.parametrize("resolution", ["/", ""])
@pytest.mark.parametrize(("damping", "factors"), [("/", [0, 0, 0, 0]), ("/ 0.5", [0, 0.5, 0, 0])])
def test_defaults(tmp_path, resolution, damping, factors):
    soil = read(tmp_path, group(resolution=resolution, damping=damping))
    assert (soil["resolution"], soil["damping"]) == (50, factors)


def test_eight_characters_of_a_name_count(tmp_path):
    text = group("GLACIAL_TILL PISACLAY")
    assert read(tmp_path, text, "GLACIAL_")["label"] == read(tmp_path, text, "glacial_till")["label"] == "GLACIAL_"
    with pytest.raises(InputError, match="no soil 'GLACIAL_SAND'"):
        read(tmp_path, text, "GLACIAL_SAND")


def test_a_layer_profile_is_noted_as_ignored(tmp_path):
    notes = []
    read_soil(write(tmp_path, "a.inp", group() + "SOIL LAYER PROFILE\n1\n"), "TILL", notes)
    assert "SOIL LAYER PROFILE was ignored" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("END\n", "no NEW COMPONENT SOIL"),
        ("NEW COMP SOIL\n", "line 1: the next line must hold SOIL-ID"),
        (group("TILT PISACLAY"), "no soil 'TILL'; did you mean 'TILT'"),
        (group() + group("till PISASAND"), "line 22: the SOIL-ID TILL is used twice"),
        (group("TILL PISACLAI"), "line 2: unknown SOILMET 'PISACLAI'; did you mean 'PISACLAY'"),
        (group("TILL PISADUNK"), "line 4: expected PVKC1 PVKC2 PVKC3 PVKC4, but the line has 3"),
        (group(rows=SAND), "line 4: expected PVKC1 PVKC2 PVKC3, but the line has 4"),
        (group("TILL PISADUNK", rows=SAND[1:]) + "END", "needs 16 lines .* has 16 before 'END' on line 20"),
        (group(rows=CLAY + CLAY[:1]), "has 18"),
        (group(resolution="1"), "line 3: CURVRES is 1"),
        (group(damping="0 -0.1"), "line 20: DMPMT is -0.1"),
        (group().replace("\n2 -0.5 0", "\n1.2 0 0"), "line 5: PVN gives n = 1.2"),
        (group("TILL PISADUNK", rows=[[0, 0, 0, -1]] * 16), "line 5: PVN gives n = -1"),
        (group().replace("\n2 -0.5", "\n2 -0,5"), "line 5: PVNC2: '-0,5' is not a number"),
        (group().replace("\n2 -0.5", "\n2 /"), "line 5: PVNC2 has no default"),
        (group().replace("\n2 -0.5", "\n2" + " " * 260 + "-0.5"), "line 5: .*260 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
