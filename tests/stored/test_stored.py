"""Files of every released format version still open, and no key that a release wrote has gone."""

import json
from pathlib import Path

import pytest

import pilefx

HERE = Path(__file__).parent


def paths(value, path=()):
    if isinstance(value, dict):
        return {each for key, inner in value.items() for each in paths(inner, (*path, key))}
    return {path}


def test_a_model_of_format_1_gives_every_key_of_its_stored_summary():
    summary = pilefx.run(pilefx.load(HERE / "model-1.toml")).summary()
    assert paths(json.loads((HERE / "summary-1.json").read_text())) <= paths(summary)


def test_a_later_format_is_refused_by_name(tmp_path):
    path = tmp_path / "later.toml"
    path.write_text((HERE / "model-1.toml").read_text().replace("format = 1", "format = 2"))
    with pytest.raises(pilefx.InputError, match="reads format 1, not 2"):
        pilefx.load(path)
