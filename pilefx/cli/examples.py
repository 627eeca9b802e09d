"""The models that come with pilefx."""

import tomllib
from importlib.resources import files
from pathlib import Path

from pilefx.errors import InputError, suggest


def examples() -> dict[str, str]:
    """Return the text of each, by name."""
    entries = sorted(files("pilefx").joinpath("examples").iterdir(), key=lambda entry: entry.name)
    return {Path(entry.name).stem: entry.read_text("utf-8") for entry in entries if entry.name.endswith(".toml")}


def titles() -> dict[str, str]:
    return {name: tomllib.loads(text)["title"] for name, text in examples().items()}


def write_example(name: str) -> Path:
    """Write one into the present folder, unless that would replace other text."""
    known, name = examples(), name.removesuffix(".toml")
    if name not in known:
        raise InputError(f"there is no example '{name}'; {suggest(name, known)}")
    path = Path(f"{name}.toml")
    try:
        if path.exists() and path.read_bytes() != known[name].encode():
            raise InputError(f"{path} is already there and differs from the example; move it first")
        path.write_bytes(known[name].encode())
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror})") from None
    return path
