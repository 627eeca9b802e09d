from dataclasses import replace

import numpy as np
import pytest

from pilefx.errors import InputError
from pilefx.results.figures.catalogue import charts_of
from pilefx.results.figures.chart import extremes
from pilefx.results.figures.view import View
from pilefx.results.inputs import input_grids
from pilefx.results.page import write_page
from pilefx.results.report import report_of
from pilefx.results.shares import shares_of
from tests.results import samples

EXPECTED = {
    "static": "load-displacement lateral axial 3d soil",
    "stiffness": "3d soil",
    "transient": "histories load-displacement lateral axial 3d energy soil",
    "earthquake": "histories spectra 3d energy soil",
    "harmonic": "response impedance lateral axial 3d soil",
    "modal": "modes 3d soil",
    "group": "load-displacement lateral axial shares 3d soil",
}


@pytest.mark.parametrize("kind", EXPECTED)
def test_each_kind_has_its_figures_and_plotly_accepts_them(kind):
    from plotly.graph_objects import Figure

    charts = charts_of(View(samples.KINDS[kind]()))
    assert list(charts) == EXPECTED[kind].split()
    assert all(Figure(chart.figure).data for chart in charts.values())


def test_plot_draws_the_pile_named_in_millimetres():
    figure = samples.group().plot("lateral", "G-5")
    assert figure.layout.xaxis.title.text == "Displacement (mm)"
    assert figure.data[0].x == pytest.approx(6 * np.exp(-0.3 * samples.DEPTH) * np.cos(0.3 * samples.DEPTH))
    assert samples.static().plot().layout.yaxis.title.text == "Force x (kN)"


def test_plot_says_what_there_is():
    with pytest.raises(InputError, match="no figure 'modes'; it has load-displacement, lateral"):
        samples.static().plot("modes")
    with pytest.raises(InputError, match="did you mean 'P1'"):
        samples.static().plot(names=["P11"])


def test_the_soil_profile_steps_at_a_boundary_and_counts_the_water():
    _, stress, modulus, *_ = charts_of(View(samples.static()))["soil"].figure["data"]
    assert stress["x"][-1] == pytest.approx(6 * 17 + 9 * 20 + 15 * 2.1 * 9.81 - 28 * 9.81)
    assert np.unique(modulus["x"][modulus["y"] == 6]) == pytest.approx([30, 20 / 9.81 * 220**2 / 1000])


def test_without_a_matrix_the_impedance_is_load_over_motion():
    result = samples.harmonic()
    head = replace(result.piles["P1"].head, impedance=None)
    real = replace(result, piles={"P1": samples.pile(head)}).plot("impedance").data[0]
    assert real.y == pytest.approx(200 / 6 * (1 - (np.arange(21) / 8) ** 2))


def test_thinning_keeps_every_spike_and_both_ends():
    values = np.zeros(100_003)
    values[[17, 50_001, 100_001]] = 1, -2, 3
    kept = extremes([values])
    assert len(kept) <= 1002
    assert {0, 17, 50_001, 100_001, 100_002} <= set(kept)
    assert kept.max() == 100_002


def test_shares_of_a_group():
    for share in shares_of(samples.group()).values():
        assert share.fraction == pytest.approx(np.tile([0.8, 1, 1.2], 3) / 9)
    assert shares_of(samples.transient(names=("A", "B")))["horizontal"].fraction == pytest.approx([0.5, 0.5])


def test_inputs_carry_their_units_and_long_lists_are_cut():
    history = {"points": [[step, step % 2] for step in range(5000)]}
    model = samples.model("transient", loads=[{"on": "P1", "moment": [0, 40, 0], "history": history}])
    lines = {(grid.title, row[0]): row[1:] for grid in input_grids(model) for row in grid.rows}
    assert lines["Layers", "Unit weight (kN/m³)"] == ["17", "20", ""]
    assert lines["Layers", "Undrained strength (kPa)"][0] == "15 to 45"
    assert lines["Piles", "Section"] == ["tube, diameter 0.8 m, thickness 0.016 m"]
    assert lines["Loads", "Moment (kN m)"] == ["0, 40, 0"]
    assert "(5000 in all)" in lines["Loads", "History"][0]


def test_like_segments_are_shown_as_one():
    segments = [{"to": [0, 0, -depth], "young_modulus": 2.1e8 if depth <= 15 else 2e8} for depth in range(1, 21)]
    [piles] = [
        grid
        for grid in input_grids(samples.model(piles=[samples.PILE | {"segments": segments}]))
        if grid.title == "Piles"
    ]
    assert dict(piles.rows)["Segments"] == "(to (0, 0, -15) m), (to (0, 0, -20) m, young modulus 2e8 kPa)"


def test_a_hundred_piles_and_a_hundred_thousand_steps_add_little_to_the_report(tmp_path):
    sizes = []
    for result in (samples.bare(), samples.transient(100_001, [f"P{number}" for number in range(100)])):
        write_page(report_of(result, [], [], None), tmp_path / "report.html")
        sizes.append((tmp_path / "report.html").stat().st_size)
    assert sizes[1] - sizes[0] < 1.5e6
