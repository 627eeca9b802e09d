"""The state of soil and piles as tables, under keys that no partition changes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.continuum.explicit.pile_motion import PileMotion
from pilefx.continuum.explicit.system import System
from pilefx.continuum.restart.store import Checkpoint, Rows
from pilefx.continuum.soil.block import LANES, from_blocks, to_blocks
from pilefx.continuum.soil.cells import Batch, Cells
from pilefx.errors import InputError

_SPRINGS_IN_A_SLOT = 256  # at most


def items_of(system: System, saved: dict[str, Floats]) -> Iterator[tuple[str, Any]]:
    """Return all that a checkpoint stores. Collective, but taking the items is not, and copies one table at a time.

    In `saved`, a name that holds "node/" is a vector over the owned nodes, one that holds "sum/" is this rank's part
    of a sum, and the rest are taken from rank 0.
    """
    soil, domain = system.soil, system.body.domain
    vectors = {
        "displacement": soil.displacement,
        "velocity": soil.velocity,
        "origin": soil.origin,
        "steady": soil.steady,
    }
    saved = saved | {f"soil/node/{name}": values for name, values in vectors.items() if values is not None}
    sums = {name: system.comm.allreduce(saved[name]) for name in sorted(saved) if _is("sum", name)}

    def items() -> Iterator[tuple[str, Any]]:
        for name, values in (saved | sums).items():
            yield name, Rows(domain.node_keys[: domain.owned], values.reshape(-1, 3)) if _is("node", name) else values
        for name, parts in _cell_tables(soil.cells).items():
            rows = [from_blocks(blocked, len(batch.cells)) for batch, blocked in parts]
            yield name, Rows(domain.cell_keys[_cells_of(parts)], np.concatenate(rows))
        for name, (keys, led, values) in _pile_tables(system).items():
            yield name, Rows(keys[led], values[led])

    return items()


class _Saved(dict[str, Floats]):
    def __missing__(self, name: str) -> Floats:
        raise InputError(f"cannot resume: the checkpoint lacks '{name}', so another release of pilefx wrote it")


def restore(system: System, checkpoint: Checkpoint) -> dict[str, Floats]:
    """Put back the soil and the piles, once they have started, and return the rest of what was saved. Collective."""
    soil, domain = system.soil, system.body.domain
    saved = {
        name: values * (not _is("sum", name) or system.comm.rank == 0) for name, values in checkpoint.arrays.items()
    }
    for name in checkpoint.tables:
        if _is("node", name):
            saved[name] = checkpoint.rows(name, domain.node_keys[: domain.owned]).ravel()
    soil.displacement[:], soil.velocity[:] = saved.pop("soil/node/displacement"), saved.pop("soil/node/velocity")
    soil.origin, soil.steady = saved.pop("soil/node/origin", None), saved.pop("soil/node/steady", None)
    _restore_cells(system, checkpoint)
    for name, (keys, _, values) in _pile_tables(system).items():
        values[:] = checkpoint.rows(name, keys)
    if system.piles:
        # One rank alone carries a cap's load.
        share = system.piles.share
        system.standing[share.pile_size :] *= share.counted[share.pile_size :]
    return _Saved(saved)


def _is(kind: str, name: str) -> bool:
    return kind in name.split("/")[:-1]


def _cell_tables(cells: Cells) -> dict[str, list[tuple[Batch, Floats]]]:
    """Return the batches' blocked histories. Those of one kind and width make a table."""
    tables: dict[str, list[tuple[Batch, Floats]]] = {}
    for batch in cells.batches:
        histories = {"slip": batch.slip, "damping": batch.memory, "stress": batch.stress}
        if batch.material.yields:
            histories[batch.material.name] = batch.material.arrays.state
        for name, blocked in histories.items():
            if blocked.size:
                tables.setdefault(f"cells/{name}/{blocked.shape[1] // LANES}", []).append((batch, blocked))
    return tables


def _cells_of(parts: list[tuple[Batch, Floats]]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(batch.cells for batch, _ in parts)])


def _restore_cells(system: System, checkpoint: Checkpoint) -> None:
    cells = system.soil.cells
    if "cells/stress/6" in checkpoint.tables:
        for batch in cells.batches:
            batch.stress = np.zeros((len(batch.nodes), 6 * LANES))
    tables = _cell_tables(cells)
    for name in sorted(set(system.comm.allreduce(list(tables)))):
        parts = tables.get(name, [])
        rows = checkpoint.rows(name, system.body.domain.cell_keys[_cells_of(parts)])
        for batch, blocked in parts:
            blocked[:], rows = to_blocks(rows[: len(batch.cells)]), rows[len(batch.cells) :]


def _pile_tables(system: System) -> dict[str, tuple[Ints, Bools, Floats]]:
    """Return the keys of this rank's rows, those that it leads, and the live array."""
    piles = system.piles
    if piles is None:
        return {}
    share, springs = piles.share, piles.law.spring_slots
    return {
        "piles/displacement": (share.unknowns, share.counted, piles.displacement),
        "piles/velocity": (share.unknowns, share.counted, piles.velocity),
        "piles/origin": (share.unknowns, share.counted, piles.origin),
        "piles/standing": (share.unknowns, share.counted, system.standing),
        "piles/weight": (share.end_rows, share.led_ends, piles.end_weight),
        "slots/offset": (share.slots, share.led_slots, piles.offset),
        "slots/relative": (share.slots, share.led_slots, piles.relative),
        "slots/relaxing": (share.slots, share.led_slots, piles.relaxing_force),
        "springs/state": (_spring_keys(piles), share.led_slots[springs], piles.law.state),
    }


def _spring_keys(piles: PileMotion) -> Ints:
    """Number a spring by its slot, and then by its turn among the springs of that slot."""
    slots = piles.share.slots[piles.law.spring_slots]
    order = np.argsort(slots, kind="stable")
    turn = np.empty_like(slots)
    turn[order] = np.arange(len(slots)) - np.searchsorted(slots[order], slots[order])
    return _SPRINGS_IN_A_SLOT * slots + turn
