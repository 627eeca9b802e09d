"""A bar on elastic, perfectly plastic springs, without dimensions: u'' = clip(u, -1, 1).

Motions `ends` (n, 2) are in yield displacements, `span` (n,) is the length times α = √(k / EA), and forces are in
α EA times the yield displacement. The elements are those of Buachart and Hansapinyo (2016), extended to yield
from both ends and in both senses.
"""

import numpy as np

from pilefx.arrays import Floats
from pilefx.piles.layout import GAUSS

_BAR = np.array([[1.0, -1.0], [-1.0, 1.0]])


def exact_fronts(ends: Floats, span: Floats) -> Floats:
    """Return the lengths (n, 2) that have yielded, from each end. What lies between them is elastic."""
    inner = np.clip(ends, -1.0, 1.0)
    excess = np.abs(ends - inner)
    longest = np.sqrt(2 * excess)
    reach = longest.sum(axis=1)
    through = (inner[:, 0] == inner[:, 1]) & (reach >= span)
    lengths = np.zeros_like(ends)
    lengths[through] = longest[through] * (span[through] / reach[through])[:, None]
    partly = ~through & (reach > 0)
    if partly.any():
        lengths[partly] = _fronts_between(inner[partly], excess[partly], span[partly])
    return lengths


def _fronts_between(inner: Floats, excess: Floats, span: Floats) -> Floats:
    """Find the elastic length that fills the span with the yielded ones. Their sum rises steadily with it."""
    low, high, elastic = np.zeros_like(span), span, span
    gap = np.abs(inner - inner[:, ::-1])
    for _ in range(100):
        half, cosech = np.tanh(elastic / 2)[:, None], _cosech(elastic)[:, None]
        slope = gap * cosech + half  # of the motion at a front
        root = np.sqrt(slope**2 + 2 * excess)
        lengths = 2 * excess / (slope + root)
        miss = elastic + lengths.sum(axis=1) - span
        found = np.abs(miss) <= 1e-12 * span
        if found.all():
            break
        rate = 1 - (lengths / root * ((1 - half**2) / 2 - gap * cosech * (half + cosech))).sum(axis=1)
        low, high = np.where(miss < 0, elastic, low), np.where(miss > 0, elastic, high)
        newton = elastic - miss / rate
        elastic = np.where(found, elastic, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
    return np.asarray(lengths)


def _cosech(x: Floats) -> Floats:
    return np.asarray(-2 * np.exp(-x) / np.expm1(-2 * x))


def exact_response(ends: Floats, span: Floats) -> tuple[Floats, Floats]:
    """Return the end forces (n, 2) and their tangent (n, 2, 2), less those of the bar alone."""
    lengths, sense = exact_fronts(ends, span), np.sign(ends)
    elastic = np.maximum(span - lengths.sum(axis=1), 0.0)
    tanh, sech = np.tanh(elastic), 2 * np.exp(-elastic) / (1 + np.exp(-2 * elastic))
    # A yielded length is a plain bar with a steady friction, in series with the elastic one.
    tangent = np.empty((len(span), 2, 2))
    tangent[:, [0, 1], [0, 1]] = 1 + lengths[:, ::-1] * tanh[:, None]
    tangent[:, [0, 1], [1, 0]] = -sech[:, None]
    tangent /= (tanh * (1 + lengths.prod(axis=1)) + lengths.sum(axis=1))[:, None, None]
    soil = tangent - _BAR / span[:, None, None]
    forces = soil @ ends[:, :, None] - tangent @ (sense * lengths**2 / 2)[:, :, None]
    return forces[:, :, 0] + sense * lengths, soil


def exact_friction(ends: Floats, span: Floats, lengths: Floats, at: Floats) -> Floats:
    """Return the friction (n,), as a fraction of its limit, at a fraction of each span with these fronts."""
    inner = np.clip(ends, -1.0, 1.0)
    elastic = np.maximum(span - lengths.sum(axis=1), 1e-300)
    above = np.clip(at * span - lengths[:, 0], 0.0, elastic)
    away = np.column_stack([above, elastic - above])
    shapes = np.exp(-away) * np.expm1(-2 * away[:, ::-1]) / np.expm1(-2 * elastic)[:, None]
    return np.asarray((inner * shapes).sum(axis=1))


def linear_fronts(ends: Floats, span: Floats) -> Floats:
    """Return the lengths (n, 2) that have yielded from each end, if the motion is linear between the ends."""
    excess = np.maximum(np.abs(ends) - 1, 0.0)
    fall = np.sign(ends) * (ends - ends[:, ::-1])
    fractions = np.divide(excess, fall, out=1.0 * (excess > 0), where=fall > excess)
    return np.asarray(fractions * (span / np.maximum(fractions.sum(axis=1), 1.0))[:, None])


def linear_response(ends: Floats, span: Floats) -> tuple[Floats, Floats]:
    """Return the same as `exact_response` for linear motion, integrating each of its three lengths exactly."""
    yielded = linear_fronts(ends, span) / span[:, None]
    parts = np.column_stack([yielded[:, 0], np.maximum(1 - yielded.sum(axis=1), 0.0), yielded[:, 1]])
    at = (parts.cumsum(axis=1) - parts)[:, :, None] + parts[:, :, None] * GAUSS
    shapes = np.stack([1 - at, at], axis=-1)
    weights = parts * span[:, None] / 2
    friction = np.clip(np.einsum("npgi,ni->npg", shapes, ends), -1.0, 1.0)
    tangent = np.einsum("n,ngi,ngj->nij", weights[:, 1], shapes[:, 1], shapes[:, 1])
    return np.einsum("np,npg,npgi->ni", weights, friction, shapes), tangent


def linear_friction(ends: Floats, at: Floats) -> Floats:
    """Return the friction (n,), as a fraction of its limit, at a fraction of each span."""
    return np.asarray(np.clip(ends[:, 0] * (1 - at) + ends[:, 1] * at, -1.0, 1.0))
