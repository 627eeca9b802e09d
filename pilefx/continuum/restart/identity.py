"""Digests that tell whether a checkpoint belongs to a model."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.domain import Domain

# Words for people, and the pace of checkpoints: none changes an answer.
_IGNORED = ("title", "notes", "source", "checkpoint_interval")


def identity_of(body: Body) -> dict[str, str]:
    """Return a digest of each of the model's tables, and one of the mesh as it was read or built. Collective."""
    digests = {"mesh's nodes or cells": _mesh_digest(body.domain)}
    for name, table in _settings(body.model):
        digest = hashlib.sha256()
        for piece in _pieces(table):
            digest.update(piece)
        digests[name] = digest.hexdigest()[:32]
    return digests


def _settings(table: BaseModel) -> list[tuple[str, Any]]:
    """Leave out what is at its default, so that a key that a later release adds changes no digest."""
    known = type(table).model_fields

    def is_set(name: str, value: Any) -> bool:
        if name not in known or known[name].is_required():
            return True
        default = known[name].get_default(call_default_factory=True)
        if isinstance(default, BaseModel) and isinstance(value, BaseModel):
            return bool(_settings(value))
        return value is not None if default is None else bool(value != default)

    return sorted((name, value) for name, value in table if name not in _IGNORED and is_set(name, value))


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, BaseModel):
        value = _settings(value)
    elif is_dataclass(value):
        value = [(each.name, getattr(value, each.name)) for each in fields(value) if each.name not in _IGNORED]
    elif isinstance(value, Mapping):
        value = sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode() + value.astype("<f8").tobytes()
    elif isinstance(value, list | tuple):
        yield b"("
        for each in value:
            yield from _pieces(each)
        yield b")"
    elif not isinstance(value, Path):  # a mesh file may move, as its contents have their own digest
        yield f"{value.__qualname__ if callable(value) else value};".encode()


def _mesh_digest(domain: Domain) -> str:
    """Add up a hash of each node and cell, so that neither their order nor their ranks matter."""
    grain = 1e-9 * np.ptp(domain.bounds, axis=0).max()
    points = np.rint((domain.points[: domain.owned] + domain.origin) / grain).astype(np.int64)
    nodes = [domain.node_keys[: domain.owned], *points.T]
    cells = [domain.cell_keys, domain.layer, *(domain.node_keys[vertex] for vertex in domain.cells.T)]
    total = 0
    for columns in (nodes, cells):
        mixed = np.zeros(len(columns[0]), np.uint64)
        for column in columns:
            mixed = (mixed + column.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        total += int(mixed.sum())
    return f"{domain.comm.allreduce(total) % 2**64:016x}"
