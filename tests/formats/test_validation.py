import pytest

from pilefx.errors import InputError
from tests.model.samples import LAYER, model_with


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pile": {"toe": [0, 0]}}, "piles[1] ('P1').toe: [0, 0] has too few values"),
        ({"pile": {"toe": [0, 0, -1, 2]}}, "piles[1] ('P1').toe: it takes at most 3 entries, not 4"),
        ({"pile": {"toe": 5}}, "piles[1] ('P1').toe: expected a list in square brackets, not 5"),
        ({"pile": {"toe": [0, 0, "5 kN"]}}, "piles[1] ('P1').toe[3]: the unit 'kN' cannot be converted to m"),
        ({"pile": {"section": {"diameter": 1}}}, "piles[1] ('P1').section: shape is missing"),
        ({"pile": {"section": "tube"}}, "piles[1] ('P1').section: expected a table of keys and values, not 'tube'"),
        ({"pile": {"elements": 2.5}}, "piles[1] ('P1').elements: expected a whole number, not 2.5"),
        ({"pile": {"poisson": 0.5}}, "piles[1] ('P1').poisson: 0.5 is out of range: it must be less than 0.5"),
        ({"pile": {"beam": "rod"}}, "piles[1] ('P1').beam: expected 'timoshenko' or 'euler', not 'rod'"),
        ({"analysis": {"gravity": "yes"}}, "analysis.gravity: expected true or false, not 'yes'"),
        ({"ground_motion": {"file": "a.AT2"}}, "ground_motion: at is missing"),
        ({"layers": []}, "layers: it needs 1 or more entries"),
        ({"layers": LAYER}, "layers: expected a list, not one table; in TOML, write [[layers]] with double brackets"),
    ],
)
def test_one_message_gives_the_source_the_key_and_the_cause(changes, message):
    with pytest.raises(InputError) as caught:
        model_with(**changes)
    assert str(caught.value) == f"model: {message}"
