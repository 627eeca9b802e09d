"""Beams joined end to end into piles."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Ints
from pilefx.formats.deck.entities import Geometry
from pilefx.formats.deck.report import Refusal, Report

_GAP = 2.5  # ends in line that face each other within this many elements are a pile with a piece missing
_IN_LINE = 0.01  # of an element's length


@dataclass(frozen=True, eq=False)
class Chain:
    """Rows of the deck's nodes and beams, from head to toe."""

    nodes: Ints  # (beams + 1,)
    beams: Ints


def find_chains(geometry: Geometry, ends: Ints, rows: Ints, toe_at_first_node: bool, report: Report) -> list[Chain]:
    """Join some beams, whose nodes are `ends[rows]`. Those that do not form a simple line are reported."""
    beams_at: dict[int, list[int]] = defaultdict(list)
    pairs = dict(zip(rows.tolist(), ends[rows].tolist(), strict=True))
    for row, pair in pairs.items():
        for node in pair:
            beams_at[node].append(row)
    if branches := [node for node, beams in beams_at.items() if len(beams) > 2]:
        names = ", ".join(map(str, geometry.beams.ids[beams_at[branches[0]][:6]]))
        cause = f"a pile cannot branch, but beams {names} meet at node {geometry.nodes.ids[branches[0]]}"
        raise Refusal(geometry.beams.place(beams_at[branches[0]][2]), cause)
    chains = []
    for start, first in beams_at.items():
        if len(first) > 1 or first[0] not in pairs:
            continue
        nodes, beams = [start], []
        while onward := [row for row in beams_at[nodes[-1]] if row in pairs]:
            beams.append(onward[0])
            nodes.append(sum(pairs.pop(onward[0])) - nodes[-1])
        with report.collecting():
            chains.append(_head_first(geometry, ends, Chain(np.array(nodes), np.array(beams)), toe_at_first_node))
    if pairs:
        row = next(iter(pairs))
        report.add(geometry.beams.place(row), f"beam {geometry.beams.ids[row]} is in a loop, which has no base")
    return sorted(chains, key=lambda chain: int(geometry.nodes.ids[chain.nodes[0]]))


def _head_first(geometry: Geometry, ends: Ints, chain: Chain, toe_at_first_node: bool) -> Chain:
    tips = chain.nodes[[0, -1]]
    if toe_at_first_node:
        is_toe, rule = ends[chain.beams[[0, -1]], 0] == tips, "LOCAL = 2 needs just one end to be N1 of its beam"
    else:
        heights = geometry.points[tips, 2]
        is_toe, rule = heights == heights.min(), "its ends are level, so use LOCAL = 2"
    if is_toe.sum() != 1:
        first, last = geometry.nodes.ids[tips]
        cause = f"the base of the pile from node {first} to node {last} is in doubt: {rule}"
        raise Refusal(geometry.beams.place(int(chain.beams[0])), cause)
    return chain if is_toe[1] else Chain(chain.nodes[::-1], chain.beams[::-1])


def check_unbroken(geometry: Geometry, chains: list[Chain], report: Report) -> None:
    """Report piles that carry on from one another, since each piece would get a base of its own."""
    if len(chains) < 2:
        return
    from scipy.spatial import KDTree

    tips = np.array([chain.nodes[[0, -1]] for chain in chains]).ravel()
    points = geometry.points[tips]
    outward = points - geometry.points[np.array([chain.nodes[[1, -2]] for chain in chains]).ravel()]
    lengths = np.linalg.norm(outward, axis=1)
    outward /= lengths[:, None]
    near = KDTree(points).query(points, k=min(len(tips), 32))[1]
    offsets = (points[near] - points[:, None]) / lengths[:, None, None]
    ahead = np.einsum("ijk,ik->ij", offsets, outward)
    aside = np.linalg.norm(offsets - ahead[..., None] * outward[:, None], axis=2)
    facing = np.einsum("ijk,ik->ij", outward[near], outward) < -0.9
    other_pile = near // 2 != np.arange(len(tips))[:, None] // 2
    broken = other_pile & facing & (aside < _IN_LINE) & (ahead > -_IN_LINE) & (ahead < _GAP)
    for one, other in sorted({tuple(sorted((tip, near[tip, place]))) for tip, place in np.argwhere(broken)}):
        first, second = geometry.nodes.ids[tips[[one, other]]]
        cause = f"the pile is broken between nodes {first} and {second}: its beams must be joined, in one PBSID"
        report.add(geometry.beams.place(int(chains[one // 2].beams[-(one % 2)])), cause)
