"""A solid circular pile with a rigid head, bonded to elastic soil in a fixed cylinder. It uses nothing from pilefx.

Displacements go as (U cos nθ, V sin nθ, W cos nθ) in (r, θ, z) for the harmonics n = 0 and 1, except that V is
the twist when n = 0. Elements have nine nodes and a linear pressure of their own, so they do not lock.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

# The conformal radius of a square, over its width: the cylinder that stands for a square box.
RADIUS_PER_WIDTH = 0.5394


class Stratum(NamedTuple):
    bottom: float  # depth
    young_modulus: float | tuple[float, float]  # one value, or at the top and the bottom
    poisson: float


class HeadFlexibility(NamedTuple):
    """Motion of the head per unit load, with z up. All five are positive."""

    lateral: float  # ux / Fx
    cross: float  # θy / Fx, and ux / My
    rocking: float  # θy / My
    axial: float
    torsion: float

    def matrix(self):
        """Return the (6, 6) flexibility in global axes: translations, then rotations."""
        matrix = np.diag([self.lateral, self.lateral, self.axial, self.rocking, self.rocking, self.torsion])
        matrix[0, 4] = matrix[4, 0] = self.cross
        matrix[1, 3] = matrix[3, 1] = -self.cross
        return matrix


def graded_lines(breaks, corners, smallest, growth):
    """Return grid lines through the breaks, spaced `smallest` plus `growth` times the distance to a corner."""
    lines = [[min(breaks)]]
    for start, end in pairwise(np.unique(breaks)):
        samples = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2
        middles = (samples[1:] + samples[:-1]) / 2
        size = smallest + growth * np.abs(middles[:, None] - np.array(corners)).min(axis=1)
        count = np.concatenate([[0], np.cumsum(np.diff(samples) / size)])
        lines.append(np.interp(np.linspace(0, count[-1], int(np.ceil(count[-1])) + 1)[1:], count, samples))
    return np.concatenate(lines)


def with_midpoints(lines):
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


def head_flexibility(strata, *, diameter, length, young_modulus, poisson, radius, stick_up=0.0, refinement=1.0):
    """Return the `HeadFlexibility` of a pile embedded `length`, whose head is `stick_up` above the ground.

    `strata` are `Stratum` or plain triples from the top down. The last one's bottom and `radius` are fixed.
    """
    strata = [Stratum(*stratum) for stratum in strata]
    bottoms = [stratum.bottom for stratum in strata]
    spacing = (0.004 * diameter / refinement**2, 0.55 / refinement)
    radii = graded_lines([0, diameter / 2, radius], [diameter / 2], *spacing)
    depths = graded_lines([-stick_up, 0, length, *bottoms], [0, length], *spacing)
    grid = _Grid(radii, depths, diameter / 2)

    in_pile = (grid.r < diameter / 2) & (grid.depth < length)
    young, ratio = np.full(grid.r.shape, float(young_modulus)), np.full(grid.r.shape, float(poisson))
    for top, stratum in zip([0, *bottoms], strata, strict=False):
        inside = (grid.depth > top) & (grid.depth < stratum.bottom) & ~in_pile
        young[inside] = np.interp(grid.depth[inside], [top, stratum.bottom], np.broadcast_to(stratum.young_modulus, 2))
        ratio[inside] = stratum.poisson
    moduli = (young / (2 * (1 + ratio)), young / (3 * (1 - 2 * ratio)))

    r = grid.node_r[grid.head]
    zero, one = np.zeros_like(r), np.ones_like(r)
    upright = grid.flexibility(0, *moduli, [(zero, zero, one), (zero, r, zero)])
    sideways = grid.flexibility(1, *moduli, [(one, -one, zero), (zero, zero, -r)])
    return HeadFlexibility(*map(float, (*sideways[0], sideways[1, 1], upright[0, 0], upright[1, 1])))


class _Grid:
    """Rectangular cells in (r, depth), with arrays (cells, 9 Gauss points, 9 nodes)."""

    def __init__(self, radii, depths, pile_radius):
        column, row = (index.ravel() for index in np.indices((len(radii) - 1, len(depths) - 1)))
        solid = (depths[row] > -1e-9) | (radii[column] < pile_radius - 1e-9)
        column, row = column[solid, None], row[solid, None]
        self.node_r, node_depth = (
            each.ravel() for each in np.meshgrid(with_midpoints(radii), with_midpoints(depths), indexing="ij")
        )
        across, down = np.indices((3, 3)).reshape(2, 9)
        self.nodes = (2 * column + across) * (2 * len(depths) - 1) + 2 * row + down
        self.head = (node_depth == depths[0]) & (self.node_r < pile_radius + 1e-9)
        self.held = (self.node_r == radii[-1]) | (node_depth == depths[-1]) | self.head
        self.held |= ~np.isin(np.arange(len(node_depth)), self.nodes)

        x, weight = np.polynomial.legendre.leggauss(3)
        value = np.column_stack([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2])
        slope = np.column_stack([x - 0.5, -2 * x, x + 0.5])
        half_width, half_height = np.diff(radii)[column] / 2, np.diff(depths)[row] / 2
        self.r = radii[column] + half_width * (1 + x[across])
        self.depth = depths[row] + half_height * (1 + x[down])
        self.volume = np.kron(weight, weight) * half_width * half_height * self.r
        self.pressure_modes = np.column_stack([np.ones(9), x[across], x[down]])
        self.shape = np.kron(value, value)
        self.by_r = np.kron(slope, value) / half_width[..., None]
        self.by_z = -np.kron(value, slope) / half_height[..., None]

    def stiffness(self, n, shear, bulk):
        by_r, by_z, over_r, zero = self.by_r, self.by_z, self.shape / self.r[..., None], 0 * self.by_r
        rows = [
            (by_r, zero, zero),
            (over_r, n * over_r, zero),
            (zero, zero, by_z),
            (by_z, zero, by_r),
            (-n * over_r, by_r - over_r, zero),
            (zero, by_z, -n * over_r),
        ]
        strain = np.stack([np.stack(row, axis=-1).reshape(-1, 9, 27) for row in rows], axis=2)
        dilatation = strain[:, :, :3].sum(axis=2)
        strain[:, :, :3] = np.sqrt(2) * (strain[:, :, :3] - dilatation[:, :, None] / 3)
        strain = (strain * np.sqrt(shear * self.volume)[..., None, None]).reshape(-1, 54, 27)
        modes = self.pressure_modes
        coupling = np.einsum("cg,gp,cgi->cpi", self.volume, modes, dilatation)
        compliance = np.einsum("cg,gp,gq->cpq", self.volume / bulk, modes, modes)
        blocks = strain.mT @ strain + coupling.mT @ np.linalg.solve(compliance, coupling)
        dofs = (3 * self.nodes[..., None] + np.arange(3)).reshape(-1, 27)
        places = (np.repeat(dofs, 27, axis=1).ravel(), np.tile(dofs, 27).ravel())
        return coo_array(((np.pi if n else 2 * np.pi) * blocks.ravel(), places)).tocsr()

    def flexibility(self, n, shear, bulk, head_motions):
        """Return the inverse of the stiffness that the head shows to its rigid motions, each (U, V, W)."""
        stiffness = self.stiffness(n, shear, bulk)
        motions = np.zeros((len(self.held), 3, len(head_motions)))
        motions[self.head] = np.transpose(head_motions)
        motions = motions.reshape(-1, len(head_motions))

        # The field is single-valued on the axis: U = V = 0 if n = 0, and V = -U with W = 0 if n = 1.
        free = np.repeat(~self.held, 3).reshape(-1, 3)
        on_axis = (self.node_r == 0) & ~self.held
        free[on_axis] = (True, False, False) if n else (False, False, True)
        tied = 3 * np.flatnonzero(on_axis)
        own = np.flatnonzero(free)
        places = (np.concatenate([own, tied + 1]), np.concatenate([own, tied]))
        signs = np.concatenate([np.ones(len(own)), np.full(len(tied), -n)])
        basis = coo_array((signs, places), shape=stiffness.shape).tocsc()[:, own]

        factors = splu((basis.T @ stiffness @ basis).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        motions -= basis @ factors.solve(basis.T @ (stiffness @ motions))
        return np.linalg.inv(motions.T @ (stiffness @ motions))
