"""The JSON Schema of model files, with which editors complete and check them."""

from typing import Any

from pilefx.curves.registry import curve_schemas
from pilefx.model import Model


def model_schema() -> dict[str, Any]:
    """Return the model's own schema, with each curve's parameters and the forms that only files have."""
    schema = Model.model_json_schema()
    definitions = schema["$defs"]
    common = definitions.pop("Curve")["properties"]
    for direction, curves in curve_schemas().items():
        tables = []
        for name, own in curves.items():
            definitions |= own.get("$defs", {})
            keys = common | own.get("properties", {}) | {"curve": {"const": name}}
            required = ["curve", *own.get("required", ())]
            tables.append(
                {
                    "title": name,
                    "type": "object",
                    "properties": keys,
                    "required": required,
                    "additionalProperties": False,
                }
            )
        described = definitions["Layer"]["properties"][direction]["description"]
        definitions["Layer"]["properties"][direction] = {
            "description": described,
            "anyOf": [{"enum": list(curves)}, *tables],
        }
    tables_of = schema["properties"]
    tables_of["layers"] = _or_else(tables_of["layers"], {"type": "string"})
    tables_of["ground_motion"] = _or_else(tables_of["ground_motion"], {"$ref": "#/$defs/GroundMotion"})
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | _for_toml(schema) | {"title": "pilefx model"}  # type: ignore[no-any-return]


def _or_else(schema: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    return {"description": schema.pop("description"), "anyOf": [schema, other]}


def _for_toml(schema: Any) -> Any:
    """Drop nulls, which TOML cannot write, and the titles that merely repeat a key."""
    if isinstance(schema, list):
        return [_for_toml(each) for each in schema if each != {"type": "null"}]
    if not isinstance(schema, dict):
        return schema
    kept = {
        key: _for_toml(value)
        for key, value in schema.items()
        if value is not None and not (key == "title" and isinstance(value, str) and "properties" not in schema)
    }
    return kept.pop("anyOf")[0] | kept if len(kept.get("anyOf", ())) == 1 else kept
