"""Time reading a keyword deck beside NumPy parsing the same numbers.

    python benchmarks/deck_reading.py [SOLIDS]

It reads a cube of about SOLIDS solids (default, a million), and one of an eighth of that, in three formats. It fails
if a ratio passes 10, or if the time per solid doubles from the small deck to the large.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from pilefx.formats.deck import read_deck

MOST_RATIO = 10
MOST_GROWTH = 2
HEAD = b"*KEYWORD\n*CONTROL_TERMINATION\n1.\n*PART\nsoil\n1,1,1\n*SECTION_SOLID\n1\n*MAT_ELASTIC\n1,2.,5e4,.3\n"
# The line of a node, the line or lines of a solid, and what separates their fields.
FORMATS = {
    "fixed": ("%8d%16.7f%16.7f%16.7f", "%8d" * 10, None),
    "two-line": ("%8d%16.7f%16.7f%16.7f", "%8d%8d\n" + "%8d" * 8, None),
    "comma": ("%d,%.7f,%.7f,%.7f", ",".join(["%d"] * 10), ","),
}


def cube(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of *NODE and *ELEMENT_SOLID."""
    ids = np.arange(1, (side + 1) ** 3 + 1).reshape((side + 1,) * 3)
    points = 0.37 * np.indices(ids.shape).reshape(3, -1).T[:, ::-1] - 5
    face = np.array([0, 1, side + 2, side + 1])
    corners = ids[:-1, :-1, :-1].reshape(-1, 1) + np.concatenate([face, face + (side + 1) ** 2])
    numbers = np.arange(1, side**3 + 1)
    return np.column_stack([ids.ravel(), points]), np.column_stack([numbers, np.ones_like(numbers), corners])


def fastest(*actions: Callable[[], object]) -> list[float]:
    """Return the least processor time of each action, run by turns."""
    times = np.zeros((3, len(actions)))
    for repeat, column in np.ndindex(times.shape):
        start = time.process_time()
        actions[column]()
        times[repeat, column] = time.process_time() - start
    return list(times.min(axis=0))


def measure(folder: Path, side: int, form: str) -> list[float]:
    """Return the seconds of pilefx and of NumPy, which gets one row of numbers a line and no keywords."""
    node_line, solid_line, delimiter = FORMATS[form]
    nodes, solids = cube(side)
    np.savetxt(folder / "nodes", nodes, node_line)
    np.savetxt(folder / "solids", solids, solid_line.replace("\n", ""))
    with (folder / "deck.k").open("wb") as file:
        file.write(HEAD + b"*NODE\n" + (folder / "nodes").read_bytes() + b"*ELEMENT_SOLID\n")
        np.savetxt(file, solids, solid_line)
        file.write(b"*END\n")

    def parse() -> None:
        np.loadtxt(folder / "nodes", delimiter=delimiter)
        np.loadtxt(folder / "solids", delimiter=delimiter, dtype=np.int64)

    return fastest(partial(read_deck, folder / "deck.k"), parse)


def main() -> int:
    side = round(float(sys.argv[1] if len(sys.argv) > 1 else 1e6) ** (1 / 3))
    holds = True
    print(f"{'format':10}{'solids':>10}{'pilefx, s':>11}{'NumPy, s':>10}{'ratio':>7}{'us a solid':>12}")
    for form in FORMATS:
        each = []
        for cells in (side // 2, side):
            with tempfile.TemporaryDirectory() as folder:
                ours, theirs = measure(Path(folder), cells, form)
            each.append(1e6 * ours / cells**3)
            print(f"{form:10}{cells**3:10}{ours:11.3f}{theirs:10.3f}{ours / theirs:7.1f}{each[-1]:12.2f}")
        holds &= ours / theirs < MOST_RATIO and each[1] < MOST_GROWTH * each[0]
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
