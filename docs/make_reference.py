"""Write model-reference.md and model.schema.json from the model's own classes. A test keeps them in step."""

import json
from pathlib import Path

from pilefx.cli.schema import model_schema

HERE = Path(__file__).parent
# The classes, in the order of the page, and where each appears in a file.
TABLES = {
    "Model": "Top level",
    "Ground": "`[ground]`",
    "Layer": "`[[layers]]`",
    "Pile": "`[[piles]]`",
    "Section": "`section`",
    "Segment": "`segments`",
    "Grid": "`grid`",
    "Circle": "`circle`",
    "Cap": "`[[caps]]`",
    "Load": "`[[loads]]`",
    "History": "`history`",
    "GroundMovement": "`[ground_movement]`",
    "Analysis": "`[analysis]`",
    "Until": "`until`",
    "Mesh": "`[mesh]`",
    "Coupling": "`[coupling]`",
    "Bedrock": "`[bedrock]`",
    "GroundMotion": "`[ground_motion]`",
    "Probe": "`[[probes]]`",
    "Output": "`[output]`",
    "PointSprings": "`springs`",
    "Spring": "`springs.base` and `springs.axial`",
    "PerpendicularSpring": "`springs.perpendicular`",
}
INTRODUCTION = """# Model reference

<!-- Written by make_reference.py. Edit the model's classes, then run `make docs`. -->

A model is a TOML file, or the same tables as Python classes (`pilefx.Model`, `pilefx.Pile` and so on, or plain
dictionaries). Numbers are in kN, m, s and t, with degrees for soil angles. Any quantity may instead be a string with
its unit, such as `"21 GPa"` or `"14.7 in"`. Axes are right-handed with z up, and depths count down from the ground.
An unknown key is an error, and so is a setting that the analysis cannot honour.

A curve is a name, or a table such as `{ curve = "api-clay", strain_50 = 0.01 }`; [curves.md](curves.md) lists them.

Editors complete and check model files from [model.schema.json](model.schema.json), which `pilefx schema` also prints.
With Taplo or Even Better TOML, start the file with `#:schema model.schema.json`.

A file may state `format = 1`. Every later release reads it.
"""


def found(schema, key):
    """Return the first value of a key anywhere in a schema, without following references."""
    if isinstance(schema, dict) and key in schema:
        return schema[key]
    parts = schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ()
    return next((value for part in parts if (value := found(part, key)) is not None), None)


def row(key, schema, required):
    is_curve = key in ("lateral", "axial", "torsion") and "anyOf" in schema and found(schema, "const")
    unit = "" if is_curve else (found(schema, "x-unit") or "").replace("^", "").replace("*", " ")
    default = (
        "required" if required else f"`{json.dumps(schema['default'])}`" if schema.get("default", []) != [] else ""
    )
    choices = None if is_curve else found(schema, "enum")
    meaning = schema["description"] + (f". One of {', '.join(f'`{each}`' for each in choices)}" if choices else "")
    return f"| `{key}` | {unit} | {default} | {meaning.replace('|', chr(92) + '|')} |"


def pages():
    """Return the text of each file, by name."""
    schema = model_schema()
    lines = [INTRODUCTION]
    for name, heading in TABLES.items():
        table = schema if name == "Model" else schema["$defs"][name]
        lines += [
            f"## {heading}",
            "",
            table["description"],
            "",
            "| Key | Unit | Default | Meaning |",
            "|---|---|---|---|",
        ]
        lines += [row(key, own, key in table.get("required", ())) for key, own in table["properties"].items()] + [""]
    return {"model-reference.md": "\n".join(lines), "model.schema.json": json.dumps(schema, indent=1) + "\n"}


if __name__ == "__main__":
    for name, text in pages().items():
        (HERE / name).write_text(text, encoding="utf-8")
