"""Three things that LLVM will not do unasked, written in its own portable vector instructions.

Together they take about a quarter off the kernel's time. They exist only in compiled code (see pilefx.jit).
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pilefx.continuum.soil.block import LANES

GROUP = 4  # nodes moved by one call
_AXIS = 8 * LANES  # from a node's x to its y in the scratch array


def _wide_vectors(context: Any) -> Any:
    """Let the calling function use the processor's widest vectors, which LLVM avoids by default."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite lists only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


class _Arrays:
    """Vector access to the arguments (vector, nodes, place, scratch, row) of `gather` and `scatter`."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._builder, self._place, self._row = builder, arguments[2], arguments[4]
        self._vector, self._nodes, self._scratch = (
            context.make_array(signature.args[index])(context, builder, arguments[index]).data for index in (0, 1, 3)
        )

    def _at(self, data: Any, index: Any, shift: int, width: int) -> Any:
        address = self._builder.gep(data, [self._builder.add(index, index.type(shift))])
        return self._builder.bitcast(address, ir.VectorType(ir.DoubleType(), width).as_pointer())

    def node(self, number: int, axis: int, width: int) -> Any:
        builder, place = self._builder, self._place
        first = builder.load(builder.gep(self._nodes, [builder.add(place, place.type(number))]))
        return self._at(self._vector, builder.zext(first, place.type), axis, width)

    def row(self, axis: int) -> Any:
        return self._at(self._scratch, self._row, axis * _AXIS, GROUP)

    def load(self, address: Any) -> Any:
        return self._builder.load(address, align=8)

    def pick(self, first: Any, second: Any, lanes: Any) -> Any:
        return self._builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))


def _gather(context: Any, vector: Any, nodes: Any, place: Any, scratch: Any, row: Any) -> Any:
    """Copy the components of `nodes[place:][:GROUP]` to three rows of scratch, from `row` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = _Arrays(context, builder, signature, arguments)
        a, b, c, d = (arrays.load(arrays.node(number, 0, 3)) for number in range(GROUP))
        near, far = arrays.pick(a, b, range(6)), arrays.pick(c, d, range(6))
        for axis in range(3):
            builder.store(arrays.pick(near, far, range(axis, 3 * GROUP, 3)), arrays.row(axis), align=8)
        return context.get_dummy_value()

    return types.none(vector, nodes, place, scratch, row), generate


def _scatter(context: Any, vector: Any, nodes: Any, place: Any, scratch: Any, row: Any) -> Any:
    """The transpose of `gather`, adding to the vector. Nodes may repeat."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = _Arrays(context, builder, signature, arguments)
        x, y, z = (arrays.load(arrays.row(axis)) for axis in range(3))
        for number in range(GROUP):
            pair, last = arrays.node(number, 0, 2), arrays.node(number, 2, 1)
            for address, part in (
                (pair, arrays.pick(x, y, [number, GROUP + number])),
                (last, arrays.pick(z, z, [number])),
            ):
                builder.store(builder.fadd(arrays.load(address), part), address, align=8)
        return context.get_dummy_value()

    return types.none(vector, nodes, place, scratch, row), generate


wide_vectors, gather, scatter = intrinsic(_wide_vectors), intrinsic(_gather), intrinsic(_scatter)
