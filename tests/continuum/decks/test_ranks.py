"""One deck with every kind of condition, on several ranks and across a restart."""

import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import pilefx
from tests.continuum.decks.running import read_histories, smooth, soil
from tests.formats.deck.writer import curve, id_set, keyword, pile, write
from tests.ranks import run_on

pytestmark = pytest.mark.filterwarnings("ignore::pilefx.PilefxWarning")


def busy_deck():
    """Return 4 x 4 x 4 cells of 1 m, the lowest of them rigid, with 25 nodes to a level."""
    line, levels = [-2.0, -1.0, 0.0, 1.0, 2.0], [-4.0, -3.0, -2.0, -1.0, 0.0]
    springs = [1, None, None, None, 2e4, None, 5e4], [300.0], [2.0, 0.0, 0.3], [40.0]
    return [
        *soil(line, line, levels, 0.3, [1, 63, 101, 119, 1001, 1003, 2002], lambda z: 1 if z > -3 else 2),
        *pile(1001, 0.2, [0.0, -1.0, -2.5]),
        *pile(2001, -1.2, [0.0, -1.2, -2.2]),
        keyword("PART", "rock", [2, 1, 2], "pile", [10, 10, 10]),
        keyword("MAT_RIGID", [2, 2.5, 1e7, 0.3], [1.0, 5, 6], [0.0]),
        keyword("SECTION_BEAM", [10, 1, 0.9, 2, 1], [0.8, 0.8]),
        keyword("MAT_ELASTIC", [10, 2.5, 3e7, 0.2]),
        id_set("PART", 10, [10]),
        keyword("CONSTRAINED_SOIL_PILE_CONSTANTS", [10, 0.8, None, None, None, 0, 4], [5.0, 1], *springs),
        keyword("INITIAL_STRESS_DEPTH", [1, 20.0, 0.0, 0.5]),
        curve(8, [(0.0, 1.0), (1.0, 1.0)], sidr=2),
        keyword("LOAD_BODY_Z", [8, 10.0]),
        smooth(1, 0.2),
        keyword("LOAD_NODE_POINT", [1001, 1, 1, 60.0], [113, 2, 1, 20.0]),
        keyword("BOUNDARY_PRESCRIBED_MOTION_RIGID", [2, 1, 2, 1, 0.004]),
        keyword("BOUNDARY_PRESCRIBED_MOTION_NODE", [2001, 3, 2, 1, -0.01, 0, 0.25, 0.05], [125, 3, 0, 1, 0.01]),
        id_set("NODE", 3, range(76, 101)),
        keyword("CONSTRAINED_NODE_SET", [3, 1]),
        keyword("SET_SEGMENT", [1], [51, 52, 77, 76], [104, 105, 80, 79]),
        keyword("BOUNDARY_NON_REFLECTING", [1]),
        keyword("ELEMENT_MASS", [1, 107, 0.5]),
        keyword("DAMPING_PART_MASS", [1, 1, 5.0], [10, 9, 8.0]),
        keyword("CONTROL_TIMESTEP", [0.0, 0.3, 0, 0.0, -0.006]),
        keyword("DATABASE_BINARY_D3PLOT", [0.15]),
        keyword("DATABASE_HISTORY_BEAM", [1001, 2002]),
    ]


def run(folder, out, stop=2.0, resume=False):
    def progress(stage, done):
        if stage == "Stepping" and done > stop:
            signal.raise_signal(signal.SIGTERM)

    return pilefx.run(pilefx.load(folder / "deck.k"), folder / out, resume=resume, progress=progress)


def test_three_ranks_and_a_restart_on_one_give_the_same_histories(tmp_path):
    write(busy_deck(), tmp_path)
    whole = run(tmp_path, "whole")
    assert "stopped by SIGTERM" in run_on(3, __file__, tmp_path).stderr
    resumed = run(tmp_path, "parts", resume=True)
    assert whole.run.added_mass > 0
    assert whole.run.energy_error < 0.01
    for name in ("external", "internal", "damping"):
        assert getattr(resumed.energy, name) == pytest.approx(getattr(whole.energy, name), rel=1e-5, abs=1e-9)
    for name in ("nodes.csv", "beams.csv"):
        expected, found = (read_histories(tmp_path / out / "histories" / name) for out in ("whole", "parts"))
        assert list(found) == list(expected)
        expected, found = (np.array(list(each.values())) for each in (expected, found))
        assert found.shape[:2] == (7 if name == "nodes.csv" else 2, len(whole.time))
        assert (np.abs(found - expected) <= 1e-5 * np.abs(expected).max(axis=(0, 1))).all()


if __name__ == "__main__":
    run(Path(sys.argv[1]), "parts", stop=0.3)
