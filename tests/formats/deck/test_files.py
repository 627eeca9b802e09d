"""*INCLUDE, *PARAMETER, and keywords that are not read."""

import math
import re
from pathlib import Path

import pytest

from pilefx.errors import InputError
from pilefx.formats.deck import read_deck
from pilefx.formats.deck.keywords import READ
from pilefx.formats.deck.values import evaluate
from tests.formats.deck.reading import assert_refused, read, refusal
from tests.formats.deck.writer import find, keyword, pile_deck, write

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3", 7),
        ("8 - 2 - 1", 5),
        ("8./2/2", 2.0),
        ("2**3**2", 512),
        ("2.**-1", 0.5),
        ("-(A + &a) * 1.5D1", -90.0),
        ("max(1, sqrt(16.), a)", 4.0),
        ("sin(pi/6)", 0.5),
        ("nint(-2.5) + mod(7, 4) + sign(2, -1)", -2),
        ("atan2(1, 1)", math.pi / 4),
    ],
)
def test_expressions(text, value):
    assert evaluate(text, {"a": 3.0}, pytest.fail) == pytest.approx(value)


def test_whole_numbers_divide_as_in_fortran_and_say_so():
    notes = []
    assert evaluate("-7/2", {}, notes.append) == -3
    assert "gives -3, not -3.5" in notes[0]


@pytest.mark.parametrize(
    "text",
    ["9**9**9", "1/0", "sqrt(-1)", "(" * 400 + "1", "-" * 900 + "1", "1+" * 600 + "1", "__import__('os')", "1 2", "",
     "max(1)", "-2**2", "1e999", "9" * 900, "(-8.)**.5", "b", "exp(1e5)"],
)  # fmt: skip
def test_expressions_without_a_value(text):
    with pytest.raises(ValueError, match=r"has no value|limited to"):
        evaluate(text, {}, pytest.fail)


def test_local_parameters_mask_global_ones_in_their_file_only(tmp_path):
    (tmp_path / "soil.k").write_text("*PARAMETER_LOCAL\nR e,111.,R only,1.\n*MAT_ELASTIC\n1,2.,&e,.3\n*END\n")
    deck = [each for each in pile_deck() if each.name != "MAT_ELASTIC" or each.cards[0][0] == 10]
    deck += [keyword("PARAMETER", ["R e", 222.0]), keyword("INCLUDE", "soil.k")]
    deck += [lower := keyword("MAT_ELASTIC", [2, 2.0, "&e", 0.3])]
    assert [layer.young_modulus for layer in read(deck, tmp_path).layers] == [111, 222]
    lower.cards[0][2] = "&only"
    assert_refused(deck, tmp_path, "the parameter 'only' is not defined", 2, 2.0)


def test_a_parameter_cannot_change(tmp_path):
    deck = [*pile_deck(), keyword("PARAMETER", ["R e", 1.0], ["R E", 2.0])]
    assert_refused(deck, tmp_path, "already has the value 1.0", "R", "E")


def test_includes_are_found_by_path_by_continued_name_and_beside_their_parent(tmp_path):
    (tmp_path / "parts" / "deep").mkdir(parents=True)
    (tmp_path / "parts" / "deep" / "first.k").write_text("*INCLUDE\nsecond.k\n")
    (tmp_path / "parts" / "deep" / "second.k").write_text("*DATABASE_NODOUT\n0.125\n")
    deck = [*pile_deck(), keyword("INCLUDE_PATH", "parts"), keyword("INCLUDE", "deep\\fi +", "rst.k")]
    assert read(deck, tmp_path).output.interval == 0.125


def test_a_missing_include_and_a_cycle(tmp_path):
    assert_refused([*pile_deck(), keyword("INCLUDE", "gone.k")], tmp_path, "no such file", "gone.k")
    (tmp_path / "other.k").write_text("$\n*INCLUDE\n./deck.k\n")
    with pytest.raises(InputError, match=r"other.k, line 3: .*cycle: deck.k > other.k > deck.k"):
        read([*pile_deck(), keyword("INCLUDE", "other.k")], tmp_path)


@pytest.mark.parametrize(("depth", "copies", "words"), [(17, 1, "limit of 16"), (15, 4, "limit of 2000 files")])
def test_nesting_is_bounded(tmp_path, depth, copies, words):
    for level in range(1, depth):
        (tmp_path / f"{level}.k").write_text("*INCLUDE\n" + f"{level + 1}.k\n" * copies)
    (tmp_path / f"{depth}.k").write_text("*END\n")
    with pytest.raises(InputError, match=words):
        read([*pile_deck(), keyword("INCLUDE", "1.k")], tmp_path)


def test_all_that_is_unsupported_is_listed_at_once(tmp_path):
    deck = pile_deck()
    find(deck, "MAT_ELASTIC").name = "MAT_SOIL_AND_FOAM"
    find(deck, "ELEMENT_BEAM").cards[1] += [None, None, 7]
    find(deck, "LOAD_NODE_POINT").cards[0].append(3)
    deck += [keyword("INCLUDE_TRANSFORM", "other.k"), keyword("CONTROL_TIMESTEP", [0.0], [0.0, 0.0, 5])]
    assert refusal(deck, tmp_path) == [
        ("*ELEMENT_BEAM: RR1 = 7 is not supported; it must be zero or blank", f"{1002:8}{10:8}{1003:8}{1002:8}{7:24}"),
        ("*MAT_SOIL_AND_FOAM: this keyword is not supported", "*MAT_SOIL_AND_FOAM"),
        (
            "*LOAD_NODE_POINT: CID = 3 is not supported; it must be zero or blank",
            f"{1001:10}{1:10}{1:10}{100.0:10}{3:10}",
        ),
        ("*INCLUDE_TRANSFORM: this keyword is not supported", "*INCLUDE_TRANSFORM"),
        ("*CONTROL_TIMESTEP: this further card is not supported", f"{0.0:10}{0.0:10}{5:10}"),
    ]
    with pytest.raises(InputError, match="49 nodes, 16 solids and 3 beams"):
        read(deck, tmp_path)


def test_what_is_ignored_or_replaced_is_noted(tmp_path):
    path = write([keyword("DATABASE_MATSUM", [0.1]), keyword("HOURGLASS", [1, 4]), *pile_deck()], tmp_path)
    path.write_text(path.read_text() + "*LOAD_BODY_Z\n1\n")
    notes = "\n".join(read_deck(path).notes)
    for words in (
        "line 2: *DATABASE_MATSUM: ignored",
        "line 4: *HOURGLASS: replaced",
        "ELFORM is replaced",
        "after *END",
    ):
        assert words in notes


def test_an_indented_keyword_is_not_lost_under_an_ignored_one(tmp_path):
    deck = [*pile_deck(), keyword("DATABASE_MATSUM", [0.1], " *LOAD_BODY_Z", [1, 9.81])]
    assert_refused(deck, tmp_path, "column 1", "*LOAD_BODY_Z")


@pytest.mark.parametrize(("card", "words"), [("1\t1.8\t3e4\t.3", "tab"), ("1,1.8,3e4,.3,,,,4", "'4' follows")])
def test_cards_in_doubt(tmp_path, card, words):
    deck = [*pile_deck(), keyword("MAT_ELASTIC", card.replace("1", "7", 1))]
    assert_refused(deck, tmp_path, words)


def test_the_manual_lists_every_keyword():
    listed = set(re.findall(r"`\*?([A-Z0-9_]+)`", (ROOT / "docs" / "decks.md").read_text()))
    assert sorted(READ - listed) == []


def test_the_demo_reads():
    model = read_deck(ROOT / "demos" / "deck" / "lateral_pile.k")
    [pile] = model.piles
    assert (len(model.layers), pile.name, pile.toe[2], model.loads[0].force) == (2, "1001", -9, (150, 0, 0))
    assert pile.section.area == pytest.approx(math.pi / 4 * (1 - 0.95**2))
