"""Keyword decks for tests, written in any of the formats.

A deck is a list of `Keyword`. A card is a list of fields, with None for a blank, or a string that is written as it is.
"""

from dataclasses import dataclass
from itertools import product

STYLES = ("standard", "comma", "long", "i10")
_WIDTHS = {
    "NODE": [8, 16, 16, 16, 8, 8],
    "ELEMENT_SOLID": [8] * 10,
    "ELEMENT_BEAM": [8] * 10,
    "ELEMENT_MASS": [8, 8, 16, 8],
    "ELEMENT_DISCRETE": [8] * 5 + [16, 8, 16],
}
_TITLED = ("MAT_", "SECTION_", "SET_", "DEFINE_")


@dataclass
class Keyword:
    name: str
    cards: list


@dataclass(frozen=True)
class Form:
    """How a deck is written. None of it changes what the deck says."""

    style: str = "standard"
    per_keyword: bool = False  # + or % after each keyword, in place of LONG or I10 on *KEYWORD
    lower_case: bool = False
    newline: str = "\n"
    comments: bool = False
    titles: bool = False  # _TITLE and _ID
    two_line_solids: bool = False
    left_aligned: bool = False
    fortran: bool = False  # 2.5D+03
    included: bool = False  # the nodes and solids in files of their own
    parameters: bool = False  # the materials' numbers


PLAIN = Form()


def keyword(name, *cards):
    return Keyword(name, list(cards))


def curve(number, points, sidr=0):
    return keyword("DEFINE_CURVE", [number, sidr], *map(list, points))


def id_set(kind, number, ids):
    ids = list(ids)
    return keyword(f"SET_{kind}_LIST", [number], *(ids[start : start + 8] for start in range(0, len(ids), 8)))


def find(deck, name):
    """Return the first keyword of a name, to be changed in place."""
    return next(each for each in deck if each.name == name)


def box(xs, ys, zs, part=lambda z: 1):
    """Return *NODE and *ELEMENT_SOLID of a grid, numbered along x, then y, then z. `part` takes a centre's height."""
    row, level = len(xs), len(xs) * len(ys)
    nodes = [[number, x, y, z] for number, (z, y, x) in enumerate(product(zs, ys, xs), start=1)]
    solids = []
    for k, j, i in product(range(len(zs) - 1), range(len(ys) - 1), range(len(xs) - 1)):
        first = 1 + i + j * row + k * level
        face = [first, first + 1, first + 1 + row, first + row]
        solids.append([len(solids) + 1, part((zs[k] + zs[k + 1]) / 2), *face, *(node + level for node in face)])
    return [Keyword("NODE", nodes), Keyword("ELEMENT_SOLID", solids)]


def pile(first, x, heights, part=10):
    """Return *NODE and *ELEMENT_BEAM of a vertical pile numbered from `first` at its head, with each N1 lowest."""
    nodes = [[first + index, x, 0.5, z] for index, z in enumerate(heights)]
    beams = [[number, part, number + 1, number] for number in range(first, first + len(heights) - 1)]
    return [Keyword("NODE", nodes), Keyword("ELEMENT_BEAM", beams)]


def constants(part):
    """Return cards 3a to 6a of plain elastic-plastic springs."""
    return [[part, None, None, None, 2e4, None, 6e5], [900.0], [30.0], [200.0]]


def pile_deck():
    """Return a pile with head 1001 in 2 x 2 x 4 cells of parts 1 (upper) and 2, on a fixed base, pushed along x.

    The soil spans -2 to 2 in plan and z = -6 to 2. Its nodes are 1 to 45, nine to a level from the base up.
    """
    return [
        keyword("TITLE", "A pile, in two layers"),
        keyword("CONTROL_TERMINATION", [1.0]),
        *box([-2.0, 0.0, 2.0], [-2.0, 0.0, 2.0], [-6.0, -4.0, -2.0, 0.0, 2.0], lambda z: 1 if z > -2 else 2),
        *pile(1001, 0.5, [1.5, 0.5, -1.0, -3.0]),
        keyword("PART", "upper", [1, 1, 1], "", [2, 1, 2], "pile, steel", [10, 10, 10]),
        keyword("SECTION_SOLID", [1, 1]),
        keyword("SECTION_BEAM", [10, 1, 0.5, 2, 1], [1.0, 1.0, 0.9, 0.9]),
        keyword("MAT_ELASTIC", [1, 1.8, 3e4, 0.3]),
        keyword("MAT_ELASTIC", [2, 2.0, 9e4, 0.25]),
        keyword("MAT_ELASTIC", [10, 7.85, 2.1e8, 0.3]),
        id_set("PART", 10, [10]),
        keyword("CONSTRAINED_SOIL_PILE_CONSTANTS", [10, 1.0], [0.0, 1], *constants(1), *constants(2)),
        id_set("NODE", 1, range(1, 10)),
        keyword("BOUNDARY_SPC_SET", [1, 0, 1, 1, 1]),
        curve(1, [(0.0, 0.0), (0.5, 1.0), (1.0, 1.0)]),
        keyword("LOAD_NODE_POINT", [1001, 1, 1, 100.0]),
    ]


def write(deck, folder, form=PLAIN, name="deck.k"):
    """Write a deck, and return its path."""
    options = {"long": " LONG=Y", "i10": " I10=Y"}.get("" if form.per_keyword else form.style, "")
    lines = ["*KEYWORD" + options]
    for number, each in enumerate(deck):
        block = _with_parameters(each, number, form) if form.parameters else _block(each, form)
        if form.included and each.name in ("NODE", "ELEMENT_SOLID"):
            _save(folder / f"mesh {number}.k", block, form)
            block = ["*INCLUDE", f"mesh {number}.k"]
        lines += block
    return _save(folder / name, [*lines, "*END"], form)


def _save(path, lines, form):
    path.write_bytes("".join(line + form.newline for line in lines).encode())
    return path


def _with_parameters(each, number, form):
    if each.name != "MAT_ELASTIC":
        return _block(each, form)
    [[key, density, modulus, *rest]] = each.cards
    return [
        *_block(keyword("PARAMETER", [f"R rho{number}", -density, f"IKEY{number}", key]), form),
        *("*PARAMETER_EXPRESSION", f"R e{number}, 2 * max({modulus / 2}, RHO{number})"),
        *_block(keyword(each.name, [f"&key{number}", f"-&Rho{number}", f"&e{number}", *rest]), form),
    ]


def _block(each, form):
    name, cards = each.name, each.cards
    if form.two_line_solids and name == "ELEMENT_SOLID":
        cards = [half for card in cards for half in (card[:2], card[2:])]
    lines = [_line(card, _widths(name, index), form) for index, card in enumerate(cards)]
    if form.titles and name.startswith(_TITLED):
        name, lines = name + "_TITLE", ["a title, with 1 comma", *lines]
    elif form.titles and name.startswith("BOUNDARY_"):
        name, lines = name + "_ID", ["         7 a heading", *lines]
    if form.comments:
        lines = [part for line in lines for part in ("$ *NODE, or anything", line)]
    sign = {"long": " +", "i10": "%"}.get(form.style, "") if form.per_keyword else ""
    return ["*" + (name.lower() if form.lower_case else name) + sign, *lines]


def _widths(name, index):
    if name == "ELEMENT_BEAM_ORIENTATION" and index % 2 == 0:
        return _WIDTHS["ELEMENT_BEAM"]
    return [20, 20] if name == "DEFINE_CURVE" and index else _WIDTHS.get(name, [10] * 8)


def _line(card, widths, form):
    if isinstance(card, str):
        return card
    texts = [_text(field, form) for field in card]
    if form.style == "comma":
        return ", ".join(texts)
    least = {"long": 20, "i10": 10}.get(form.style, 0)
    cells = [(text, max(width, least)) for text, width in zip(texts, widths, strict=False)]
    assert len(cells) == len(card) and all(len(text) <= width for text, width in cells), card
    return "".join(text.ljust(width) if form.left_aligned else text.rjust(width) for text, width in cells)


def _text(field, form):
    if not isinstance(field, float):
        return "" if field is None else str(field)
    if form.fortran and float(f"{field:.3e}") == field:
        return f"{field:.3e}".replace("e", "D")
    return repr(field) if len(repr(field)) <= 10 else f"{field:.6g}"
