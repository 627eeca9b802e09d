"""The manual stays in step with the code."""

import json
import re
import tomllib

import jsonschema
import pytest

import pilefx
from docs import make_reference
from pilefx.cli.examples import examples
from pilefx.cli.schema import model_schema
from tests.ranks import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(("name", "text"), make_reference.pages().items(), ids=lambda each: each[:20])
def test_the_reference_is_up_to_date(name, text):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_reference_has_every_table():
    assert set(model_schema()["$defs"]) - set(make_reference.TABLES) <= {"Translation", "Rotation", "DepthTable"}


@pytest.mark.parametrize("name", examples())
def test_the_schema_accepts_the_examples_and_refuses_a_misspelt_key(name):
    schema, model = json.loads(json.dumps(model_schema())), tomllib.loads(examples()[name])
    jsonschema.validate(model, schema)
    model["layers"][0]["lateral"] = {"curve": "api-clay", "strain50": 0.01}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(model, schema)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [each for each in targets if "://" not in each and not (page.parent / each).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_tutorial_is_the_bundled_group():
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    whole = "\n".join(examples().values())
    assert [line for block in blocks for line in block.splitlines() if line not in whole] == []
    assert pilefx.Model(**tomllib.loads(examples()["group"])).mesh is not None
