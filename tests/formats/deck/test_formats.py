"""One deck reads the same however it is written, and a damaged one gives a message."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from pilefx.errors import InputError
from pilefx.formats.deck import read_deck
from pilefx.formats.deck.columns import read_rows
from pilefx.formats.deck.files import read_blocks
from pilefx.formats.deck.report import Report
from pilefx.model import Model
from tests.formats.deck.reading import read
from tests.formats.deck.writer import STYLES, Form, constants, curve, find, id_set, keyword, pile, pile_deck, write

SEEDED = {"derandomize": True, "deadline": None, "suppress_health_check": [HealthCheck.function_scoped_fixture]}
FORMS = st.builds(
    Form,
    style=st.sampled_from(STYLES),
    newline=st.sampled_from(["\n", "\r\n"]),
    **{field.name: st.booleans() for field in dataclasses.fields(Form) if field.type is bool},
)


def full_deck():
    """Return a deck with most of the supported keywords."""
    deck = pile_deck()
    find(deck, "PART").cards = ["", [1, 1, 3], "", [2, 1, 4], "", [10, 10, 10], "", [11, 11, 10], "", [12, 12, 12]]
    second, _ = pile(2001, -1.0, [1.0, -1.0, -3.0], part=11)
    return [
        *deck,
        second,
        keyword("ELEMENT_BEAM_ORIENTATION", [2001, 11, 2002, 2001], [1.0], [2002, 11, 2003, 2002], [0.0, 1.0]),
        keyword("SECTION_BEAM", [11, 2], [0.5, 0.01, 0.02, 0.015, 0.4]),
        keyword("MAT_MOHR_COULOMB", [3, 1.8, 1e4, 0.3, None, 0.5, 5.0, 0.1], [1], [2.0, -500.0]),
        keyword("MAT_HYSTERETIC_SOIL", [4, 2.0, 9e4], [0.0, 100.0, 2], [], []),
        curve(2, [(0.0, 0.0), (0.001, 40.0), (0.01, 90.0)]),
        curve(3, [(-8.0, 90.0), (2.0, 10.0)]),
        curve(4, [(0.0, 0.0), (1.0, 1.0)], sidr=1),
        keyword("SET_PART_LIST_GENERATE", [1], [1, 5]),
        id_set("PART", 11, [11]),
        keyword("CONSTRAINED_SOIL_PILE_CURVES_SET", [11], [3.0, 2], [1, 1.0], [], [3, 1, 3], [3, 1, None, 3, 3]),
        keyword("ELEMENT_MASS", [1, 1001, 2.0], [2, 45, 0.5]),
        keyword("SET_NODE_LIST_GENERATE", [2], [37, 44]),
        keyword("SET_NODE_GENERAL", [3], ["NODE", 19, 20]),
        keyword("CONSTRAINED_NODE_SET", [3, 4]),
        keyword("LOAD_NODE_SET", [2, 3, 1, -5.0]),
        keyword("LOAD_BODY_Z", [1, 9.81, 4]),
        keyword("BOUNDARY_PRESCRIBED_MOTION_NODE", [30, 1, 2, 1, 0.01], [2001, 6, 0, 1, 0.5, None, 0.5, 0.25]),
        keyword("SET_SEGMENT", [1], [10, 11, 20, 19], [11, 12, 21, 20]),
        keyword("BOUNDARY_NON_REFLECTING", [1, 0, 0]),
        keyword("SECTION_DISCRETE", [12], []),
        keyword("MAT_DAMPER_VISCOUS", [12, 50.0]),
        keyword("DEFINE_SD_ORIENTATION", [1, 0, 1.0]),
        keyword("ELEMENT_DISCRETE", [1, 12, 10, 0, 1]),
        keyword("INITIAL_STRESS_DEPTH_SET", [1, 18.0, 2.0, 0.5]),
        keyword("DAMPING_GLOBAL", [0, 5.0]),
        keyword("DAMPING_PART_MASS", [10, 1, 2.0, 1], [1.0, 1.0]),
        keyword("CONTROL_TIMESTEP", [0.0, 0.8, 0, 0.0, -0.001]),
        keyword("CONTROL_DYNAMIC_RELAXATION", [250, 0.001]),
        keyword("DATABASE_NODOUT", [0.01]),
        keyword("DATABASE_BINARY_D3PLOT", [0.1]),
        keyword("DATABASE_HISTORY_NODE", [1001, 45]),
        keyword("DATABASE_HISTORY_BEAM", [2002]),
    ]


def plain(value):
    """Return all that a model says, but for where it was read from."""
    if isinstance(value, Model):
        return [value.model_dump(), plain(value.mesh.cells), plain(value.mesh.conditions)]
    if dataclasses.is_dataclass(value):
        return {name: plain(item) for name, item in vars(value).items() if name != "source"}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return plain(read(full_deck(), tmp_path_factory.mktemp("plain")))


@settings(max_examples=40, **SEEDED)
@given(FORMS, st.randoms(use_true_random=False))
def test_every_format_reads_the_same(tmp_path, reference, form, random):
    deck = full_deck()
    movable = [each for each in deck if each.name.startswith(("MAT", "SECTION", "SET", "DEFINE", "PART", "CONTROL"))]
    for each in movable:
        deck.remove(each)
        deck.insert(random.randrange(len(deck) + 1), each)
    assert plain(read_deck(write(deck, tmp_path, form))) == reference


def reads_or_refuses(path):
    try:
        assert isinstance(read_deck(path), Model)
    except InputError as error:
        assert str(error).startswith(str(path))


JUNK = st.sampled_from(
    [b"", b" ", b"\n", b"\n\n", b",", b"*", b"$", b"&", b"-", b"\t", b"9", b"e", b"\xff", b"<", b"\0"]
)


@settings(max_examples=80, **SEEDED)
@given(FORMS, st.lists(st.tuples(st.integers(0, 10**6), st.sampled_from([0, 1, 1, 10, 200]), JUNK), max_size=4))
def test_damaged_text_gives_a_message(tmp_path, form, edits):
    path = write(full_deck(), tmp_path, form)
    content = path.read_bytes()
    for place, length, junk in edits:
        start = place * 7919 % len(content)
        content = content[:start] + junk + content[start + length :]
    path.write_bytes(content)
    reads_or_refuses(path)


ODD_VALUES = st.sampled_from([None, 0, -1, 1, 2, 3, 10, 45, 1001, 0.5, 1e30, -1e30, 1e-30, 10**14, "nan", "x", "&e"])


@settings(max_examples=150, **SEEDED)
@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 99), st.integers(-2, 7), ODD_VALUES), max_size=4))
def test_wrong_values_and_lost_cards_give_a_message(tmp_path, edits):
    deck = full_deck()
    for which, row, column, value in edits:
        each = deck[which % len(deck)]
        if column == -2 or not each.cards:
            deck.remove(each)
        elif column == -1:
            del each.cards[row % len(each.cards)]
        elif isinstance(card := each.cards[row % len(each.cards)], list):
            card += [None] * (column + 1 - len(card))
            card[column] = value
    reads_or_refuses(write(deck, tmp_path, Form(style="comma")))


@settings(max_examples=200, **SEEDED)
@given(st.lists(st.text(" 0123456789+-.eD,$\t", max_size=12), min_size=1, max_size=3), st.booleans())
@example(["1.5-3", "1 2", "1e999"], False)
@example(["1_0", "nan", "inf"], True)
def test_columns_read_as_cards_do(tmp_path, fields, commas):
    line = ",".join(fields) if commas else "".join(field.rjust(8) for field in fields)
    (tmp_path / "rows.k").write_text("*NODE\n" + "       1       2     3.5\n" * 20 + line + "\n1,2\n")
    found = []
    for by_columns in (True, False):
        [block] = read_blocks(tmp_path / "rows.k", Report())
        layout = "A#:8 B:8 C:8"
        row = read_rows(block, layout).values[20] if by_columns else block.card_at(20, layout).numbers.values()
        found.append((list(row), block.report.problem_lines()))
    assert found[0] == found[1]


def test_fields_that_touch_and_fortran_exponents(tmp_path):
    deck = pile_deck()
    find(deck, "MAT_ELASTIC").cards = ["       1.0       2.522000000.0     3.0-1   $ kN, m"]
    layer = read(deck, tmp_path).layers[0]
    assert (layer.density, layer.young_modulus, layer.poisson) == (2.5, 2.2e7, 0.3)


def test_text_labels_aliases_and_several_materials_under_one_keyword(tmp_path):
    deck = pile_deck()
    find(deck, "PART").cards[1] = [1, 1, "Clay"]
    deck.append(keyword("MAT_001", ["sand", 1.9, 5e4, 0.2], ["CLAY", 1.7, 4e3, 0.4]))
    assert read(deck, tmp_path).layers[0].young_modulus == 4e3


def test_the_form_without_card_2_reads_like_constants(tmp_path):
    deck = pile_deck()
    before = plain(read(deck, tmp_path))
    coupling = find(deck, "CONSTRAINED_SOIL_PILE_CONSTANTS")
    coupling.name, coupling.cards = "CONSTRAINED_SOIL_PILE", [[10, 1.0], *constants(1), *constants(2)]
    assert plain(read(deck, tmp_path)) == before
