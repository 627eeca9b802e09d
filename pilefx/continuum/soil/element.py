"""The hexahedron: one stress point with volume-averaged gradients, and a physical hourglass stiffness.

Basix numbers vertices in tensor order, so a Hadamard transform splits a nodal field into its modes ξ, η, ζ,
then ηζ, ξζ, ξη (each named here by the axis that it lacks), and ξηζ. On a parallelepiped the hourglass
stiffness is exactly the rest of a fully integrated deviatoric stiffness. The volume change is the cell's
mean, so nothing locks and nothing is tuned.

Each function is one loop over a block's cells, between rows of the scratch array.
"""

from typing import TypeAlias

from pilefx.arrays import Floats
from pilefx.continuum.soil.block import LANES, MODE_FORCES, MODES, NODAL, STRAIN, STRESS
from pilefx.continuum.soil.simd import wide_vectors
from pilefx.jit import compiled, inlined

# Rows of geometry: the volume; the volume times the shear modulus; then for a box 1 / (4 length) along each axis,
# and otherwise the mean gradients of six modes followed by the coordinates' four hourglass modes.
VOLUME, RIGIDITY, GRADIENTS, WARPS = 0, 1, 2, 20
BOX_ROWS, GENERAL_ROWS = 5, 32

Vector: TypeAlias = tuple[float, float, float]
Hourglass: TypeAlias = tuple[float, float, float, float]


@inlined
def _three(rows: Floats, row: int, cell: int) -> Vector:
    return rows[row * LANES + cell], rows[(row + 1) * LANES + cell], rows[(row + 2) * LANES + cell]


@inlined
def _four(rows: Floats, row: int, cell: int) -> Hourglass:
    first, second, third = _three(rows, row, cell)
    return first, second, third, rows[(row + 3) * LANES + cell]


@inlined
def _put_three(rows: Floats, row: int, cell: int, values: Vector) -> None:
    rows[row * LANES + cell], rows[(row + 1) * LANES + cell], rows[(row + 2) * LANES + cell] = values


@inlined
def _put_four(rows: Floats, row: int, cell: int, values: Hourglass) -> None:
    _put_three(rows, row, cell, (values[0], values[1], values[2]))
    rows[(row + 3) * LANES + cell] = values[3]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _times(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def _modes(scratch: Floats, axis: int, cell: int) -> tuple[Vector, Hourglass]:
    """Transform one component of a cell's nodal displacements."""
    n0, n1, n2, n3 = _four(scratch, NODAL + 8 * axis, cell)
    n4, n5, n6, n7 = _four(scratch, NODAL + 8 * axis + 4, cell)
    s0, d0, s1, d1, s2, d2, s3, d3 = n1 + n0, n1 - n0, n3 + n2, n3 - n2, n5 + n4, n5 - n4, n7 + n6, n7 - n6
    low, low_x, low_y, low_xy = s1 + s0, d1 + d0, s1 - s0, d1 - d0
    top, top_x, top_y, top_xy = s3 + s2, d3 + d2, s3 - s2, d3 - d2
    return (top_x + low_x, top_y + low_y, top - low), (top_y - low_y, top_x - low_x, top_xy + low_xy, top_xy - low_xy)


@inlined
def _put_nodal(scratch: Floats, axis: int, cell: int, linear: Vector, hourglass: Hourglass) -> None:
    """The transpose of `_modes`."""
    (x, y, z), (yz, xz, xy, xyz) = linear, hourglass
    for row, side in ((0, -1.0), (4, 1.0)):
        mean, along_x, along_y, twist = side * z, x + side * xz, y + side * yz, xy + side * xyz
        near, near_x, far, far_x = mean - along_y, along_x - twist, mean + along_y, along_x + twist
        _put_four(scratch, NODAL + 8 * axis + row, cell, (near - near_x, near + near_x, far - far_x, far + far_x))


@inlined
def _put_strain(scratch: Floats, cell: int, of_x: Vector, of_y: Vector, of_z: Vector) -> None:
    _put_three(scratch, STRAIN, cell, (of_x[0], of_y[1], of_z[2]))
    _put_three(scratch, STRAIN + 3, cell, (of_y[2] + of_z[1], of_x[2] + of_z[0], of_x[1] + of_y[0]))


@inlined
def _tractions(scratch: Floats, cell: int, volume: float) -> tuple[Vector, Vector, Vector]:
    (xx, yy, zz), (yz, xz, xy) = (
        _times(volume, _three(scratch, STRESS, cell)),
        _times(volume, _three(scratch, STRESS + 3, cell)),
    )
    return (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)


@inlined
def _box_gradient(scratch: Floats, axis: int, cell: int, scale: Vector) -> Vector:
    linear, hourglass = _modes(scratch, axis, cell)
    _put_four(scratch, MODES + 4 * axis, cell, hourglass)
    return linear[0] * scale[0], linear[1] * scale[1], linear[2] * scale[2]


@compiled
def box_strains(geometry: Floats, scratch: Floats) -> None:
    """NODAL to STRAIN and MODES, for cells whose edges lie along the axes."""
    wide_vectors()
    for cell in range(LANES):
        scale = _three(geometry, GRADIENTS, cell)
        of_x, of_y = _box_gradient(scratch, 0, cell, scale), _box_gradient(scratch, 1, cell, scale)
        _put_strain(scratch, cell, of_x, of_y, _box_gradient(scratch, 2, cell, scale))


@inlined
def _bending(own: float, other: float, along: float, across: float, third: float) -> float:
    """Return the force, per rigidity, of a mode that bends a box, from it and the mode that shares its stretch."""
    return 2 / 9 * along * (2 * own * along - other * across) + third * third / 3 * own


@compiled
def box_hourglass(geometry: Floats, scratch: Floats) -> None:
    """MODES to MODE_FORCES."""
    wide_vectors()
    for cell in range(LANES):
        rigidity = geometry[RIGIDITY * LANES + cell]
        a, b, c = _three(geometry, GRADIENTS, cell)
        x, y, z = _four(scratch, MODES, cell), _four(scratch, MODES + 4, cell), _four(scratch, MODES + 8, cell)
        # A mode that moves along the axis it lacks twists the box.
        about_x, about_y, about_z = (y[1] * c + z[2] * b) / 3, (x[0] * c + z[2] * a) / 3, (x[0] * b + y[1] * a) / 3
        warp = (a * a + b * b + c * c) / 9
        on_x = about_y * c + about_z * b, _bending(x[1], y[0], a, b, c), _bending(x[2], z[0], a, c, b)
        on_y = _bending(y[0], x[1], b, a, c), about_x * c + about_z * a, _bending(y[2], z[1], b, c, a)
        on_z = _bending(z[0], x[2], c, a, b), _bending(z[1], y[2], c, b, a), about_x * b + about_y * a
        _put_three(scratch, MODE_FORCES, cell, _times(rigidity, on_x))
        _put_three(scratch, MODE_FORCES + 4, cell, _times(rigidity, on_y))
        _put_three(scratch, MODE_FORCES + 8, cell, _times(rigidity, on_z))
        scratch[(MODE_FORCES + 3) * LANES + cell] = rigidity * (warp + a * a / 27) * x[3]
        scratch[(MODE_FORCES + 7) * LANES + cell] = rigidity * (warp + b * b / 27) * y[3]
        scratch[(MODE_FORCES + 11) * LANES + cell] = rigidity * (warp + c * c / 27) * z[3]


@inlined
def _put_box_force(scratch: Floats, axis: int, cell: int, traction: Vector, scale: Vector) -> None:
    linear = traction[0] * scale[0], traction[1] * scale[1], traction[2] * scale[2]
    _put_nodal(scratch, axis, cell, linear, _four(scratch, MODE_FORCES + 4 * axis, cell))


@compiled
def box_forces(geometry: Floats, scratch: Floats) -> None:
    """STRESS and MODE_FORCES to NODAL."""
    wide_vectors()
    for cell in range(LANES):
        scale = _three(geometry, GRADIENTS, cell)
        on_x, on_y, on_z = _tractions(scratch, cell, geometry[VOLUME * LANES + cell])
        _put_box_force(scratch, 0, cell, on_x, scale)
        _put_box_force(scratch, 1, cell, on_y, scale)
        _put_box_force(scratch, 2, cell, on_z, scale)


@inlined
def _combination(geometry: Floats, row: int, cell: int, start: Vector, factors: Vector) -> Vector:
    """Add three vectors of geometry, each times its factor."""
    total = _plus(start, factors[0], _three(geometry, row, cell))
    total = _plus(total, factors[1], _three(geometry, row + 3, cell))
    return _plus(total, factors[2], _three(geometry, row + 6, cell))


@inlined
def _projections(geometry: Floats, row: int, cell: int, vector: Vector) -> Vector:
    """The transpose of `_combination`."""
    first, second, third = _three(geometry, row, cell), _three(geometry, row + 3, cell), _three(geometry, row + 6, cell)
    return _dot(first, vector), _dot(second, vector), _dot(third, vector)


@inlined
def _general_gradient(geometry: Floats, scratch: Floats, axis: int, cell: int) -> Vector:
    linear, (yz, xz, xy, xyz) = _modes(scratch, axis, cell)
    gradient = _combination(geometry, GRADIENTS, cell, (0.0, 0.0, 0.0), linear)
    gradient = _combination(geometry, GRADIENTS + 9, cell, gradient, (yz, xz, xy))
    # What a linear field puts into the hourglass modes of a warped cell is not hourglassing.
    yz, xz, xy = _plus((yz, xz, xy), -1.0, _projections(geometry, WARPS, cell, gradient))
    _put_four(scratch, MODES + 4 * axis, cell, (yz, xz, xy, xyz - _dot(_three(geometry, WARPS + 9, cell), gradient)))
    return gradient


@compiled
def general_strains(geometry: Floats, scratch: Floats) -> None:
    """NODAL to STRAIN and MODES, for any hexahedra."""
    wide_vectors()
    for cell in range(LANES):
        of_x, of_y = _general_gradient(geometry, scratch, 0, cell), _general_gradient(geometry, scratch, 1, cell)
        _put_strain(scratch, cell, of_x, of_y, _general_gradient(geometry, scratch, 2, cell))


@inlined
def _mode(scratch: Floats, mode: int, cell: int) -> Vector:
    place = (MODES + mode) * LANES + cell
    return scratch[place], scratch[place + 4 * LANES], scratch[place + 8 * LANES]


@inlined
def _put_mode_force(scratch: Floats, mode: int, cell: int, force: Vector) -> None:
    place = (MODE_FORCES + mode) * LANES + cell
    scratch[place], scratch[place + 4 * LANES], scratch[place + 8 * LANES] = force


@inlined
def _distortion(p: Vector, a: Vector, q: Vector, b: Vector) -> tuple[Vector, Vector]:
    """Return twice the deviator of sym(p ⊗ a + q ⊗ b), applied to a and to b."""
    xx, yy, zz = p[0] * a[0] + q[0] * b[0], p[1] * a[1] + q[1] * b[1], p[2] * a[2] + q[2] * b[2]
    yz = p[1] * a[2] + p[2] * a[1] + q[1] * b[2] + q[2] * b[1]
    xz = p[0] * a[2] + p[2] * a[0] + q[0] * b[2] + q[2] * b[0]
    xy = p[0] * a[1] + p[1] * a[0] + q[0] * b[1] + q[1] * b[0]
    mean = (xx + yy + zz) / 3
    x, y, z = (2 * (xx - mean), xy, xz), (xy, 2 * (yy - mean), yz), (xz, yz, 2 * (zz - mean))
    return (_dot(x, a), _dot(y, a), _dot(z, a)), (_dot(x, b), _dot(y, b), _dot(z, b))


@compiled
def general_hourglass(geometry: Floats, scratch: Floats) -> None:
    """MODES to MODE_FORCES."""
    wide_vectors()
    for cell in range(LANES):
        third = geometry[RIGIDITY * LANES + cell] / 3
        a, b, c = (
            _three(geometry, GRADIENTS, cell),
            _three(geometry, GRADIENTS + 3, cell),
            _three(geometry, GRADIENTS + 6, cell),
        )
        yz, xz, xy, xyz = (
            _mode(scratch, 0, cell),
            _mode(scratch, 1, cell),
            _mode(scratch, 2, cell),
            _mode(scratch, 3, cell),
        )
        # The strain that grows along each reference axis comes from two modes.
        xy_by_x, xz_by_x = _distortion(xy, b, xz, c)
        xy_by_y, yz_by_y = _distortion(xy, a, yz, c)
        xz_by_z, yz_by_z = _distortion(xz, a, yz, b)
        _put_mode_force(scratch, 0, cell, _times(third, _plus(yz_by_y, 1.0, yz_by_z)))
        _put_mode_force(scratch, 1, cell, _times(third, _plus(xz_by_x, 1.0, xz_by_z)))
        _put_mode_force(scratch, 2, cell, _times(third, _plus(xy_by_x, 1.0, xy_by_y)))
        spread = _times(3 * (_dot(a, a) + _dot(b, b) + _dot(c, c)), xyz)
        warp = _combination(geometry, GRADIENTS, cell, spread, (_dot(a, xyz), _dot(b, xyz), _dot(c, xyz)))
        _put_mode_force(scratch, 3, cell, _times(third / 9, warp))


@inlined
def _put_general_force(geometry: Floats, scratch: Floats, axis: int, cell: int, traction: Vector) -> None:
    yz, xz, xy, xyz = _four(scratch, MODE_FORCES + 4 * axis, cell)
    traction = _combination(
        geometry, WARPS, cell, _plus(traction, -xyz, _three(geometry, WARPS + 9, cell)), (-yz, -xz, -xy)
    )
    yz, xz, xy = _plus((yz, xz, xy), 1.0, _projections(geometry, GRADIENTS + 9, cell, traction))
    _put_nodal(scratch, axis, cell, _projections(geometry, GRADIENTS, cell, traction), (yz, xz, xy, xyz))


@compiled
def general_forces(geometry: Floats, scratch: Floats) -> None:
    """STRESS and MODE_FORCES to NODAL."""
    wide_vectors()
    for cell in range(LANES):
        on_x, on_y, on_z = _tractions(scratch, cell, geometry[VOLUME * LANES + cell])
        _put_general_force(geometry, scratch, 0, cell, on_x)
        _put_general_force(geometry, scratch, 1, cell, on_y)
        _put_general_force(geometry, scratch, 2, cell, on_z)
