"""Small decks, and running them."""

import csv
from dataclasses import dataclass

import numpy as np

from pilefx.continuum.analysis import analyse
from pilefx.formats.deck import read_deck
from pilefx.job import Job
from pilefx.results.result import Result
from tests.formats.deck.writer import box, curve, id_set, keyword, pile, write

DENSITY, YOUNG, POISSON = 2.0, 5e4, 0.25
SHEAR, CONSTRAINED = 2e4, 6e4  # the moduli that follow from those
PILE_MASS = 2.5 * 0.25 * 4  # of `fixed_soil_with_pile`


@dataclass
class Outcome:
    result: Result
    nodes: dict  # by ID: (rows, 13), the time and then the columns of nodes.csv
    beams: dict

    def last(self, node, column):
        return self.nodes[node][-1, 1 + column]


def read_histories(path):
    rows = (
        np.array(list(csv.reader(path.read_text().splitlines()))[1:], dtype=float)
        if path.exists()
        else np.empty((0, 1))
    )
    return {int(key): rows[rows[:, 0] == key, 1:] for key in np.unique(rows[:, 0])}


def run(deck, folder):
    """Run a deck without writing its report or its fields."""
    model = read_deck(write(deck, folder))
    model = model.model_copy(update={"output": model.output.model_copy(update={"fields": False, "frames": 2})})
    work = folder / f"run {len(list(folder.iterdir()))}"
    (work / "scratch").mkdir(parents=True)
    result = analyse(model, Job(work))
    return Outcome(result, *(read_histories(work / "histories" / name) for name in ("nodes.csv", "beams.csv")))


def soil(xs, ys, zs, duration, watched, part=lambda z: 1):
    return [
        keyword("CONTROL_TERMINATION", [duration]),
        *box(xs, ys, zs, part),
        keyword("PART", "soil", [1, 1, 1]),
        keyword("SECTION_SOLID", [1, 1]),
        keyword("MAT_ELASTIC", [1, DENSITY, YOUNG, POISSON]),
        id_set("NODE", 99, range(1, 1 + len(xs) * len(ys) * len(zs))),
        keyword("DATABASE_HISTORY_NODE", list(watched)),
        curve(9, [(0.0, 1.0), (100.0, 1.0)]),
    ]


def column(cells, duration, free="z", part=lambda z: 1):
    """Return a column of 1 m cubes whose nodes move along `free` only. Set 1 is its base, and set 2 its top."""
    top = range(4 * cells + 1, 4 * cells + 5)
    return [
        *soil([0.0, 1.0], [0.0, 1.0], [float(z) for z in range(-cells, 1)], duration, [1, *top], part),
        id_set("NODE", 1, range(1, 5)),
        id_set("NODE", 2, top),
        keyword("BOUNDARY_SPC_SET", [99, 0, *(int(axis not in free) for axis in "xyz")]),
    ]


def smooth(number, duration, pulse=False, sidr=0):
    """Return a half cosine from 0 to 1 that is then held, or a whole one that returns to 0."""
    times = np.linspace(0, duration, 41)
    values = (1 - np.cos((1 + pulse) * np.pi * times / duration)) / 2
    return curve(
        number, [*zip(times.round(8).tolist(), values.round(7).tolist(), strict=True), (100.0, 1.0 - pulse)], sidr
    )


def soil_with_pile(duration, ring=1, springs=None, options=(0.0, 1), heights=(0.0, -1.0, -2.0, -3.0, -4.0)):
    """Return a very stiff pile 1 m wide, with head 1001, in a 4 x 4 x 6 m block with no supports.

    By default its springs are of 1e4 kPa/m, and their strengths 900 kPa (base), 30 (axial) and 200 (across).
    """
    springs = springs or [[1, None, None, None, 1e4, None, 1e4], [900.0], [30.0], [200.0]]
    return [
        *soil([-2.0, 0.0, 2.0], [-2.0, 0.0, 2.0], [-6.0, -4.5, -2.5, 0.0], duration, [1001, 1000 + len(heights)]),
        *pile(1001, 0.5, list(heights)),
        keyword("PART", "pile", [10, 10, 10]),
        keyword("SECTION_BEAM", [10, 2], [0.25, 0.01, 0.01, 0.02]),
        keyword("MAT_ELASTIC", [10, 2.5, 1e13, 0.25]),
        id_set("PART", 10, [10]),
        keyword("CONSTRAINED_SOIL_PILE_CONSTANTS", [10, 1.0, None, None, None, 0, ring], list(options), *springs),
        keyword("DATABASE_HISTORY_BEAM", [1001, 1004]),
    ]


def fixed_soil_with_pile(duration, ring=1, springs=None, options=(0.0, 1)):
    return [
        *soil_with_pile(duration, ring, springs, options),
        keyword("BOUNDARY_SPC_SET", [99, 0, 1, 1, 1]),
        keyword("CONTROL_TIMESTEP", [0.0, 1.0, 0, 0.0, -duration / 500]),
    ]
