"""A numba type for eight floats that are computed side by side in SIMD registers.

The networks are too small for BLAS, and their loops too short for the compiler to vectorise. With
this type a kernel reads like scalar code and runs eight series, or eight months, at once. Arrays
of such values have the shape (rows, columns, WIDTH) and are C-contiguous.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, njit, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
# Division by zero gives infinity, as in numpy, and the caller checks the loss.
kernel: Any = njit(error_model="numpy")
# Its type hints count the first argument, which numba supplies.
intrinsic: Any = extending.intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each plain number repeated across the lanes."""
    vectors = []
    for value, kind in zip(values, signature.args, strict=True):
        if kind != _LANES:
            number, value = context.cast(builder, value, kind, types.float64), _VECTOR(None)
            for lane in range(WIDTH):
                value = builder.insert_element(value, number, ir.IntType(32)(lane))
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    indices = [values[1], values[2], context.get_constant(types.intp, 0)]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=8)

    return _LANES(array, types.intp, types.intp), generate


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return types.none(array, types.intp, types.intp, _LANES), generate


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""
    return _LANES(number), lambda *call: _vectors(*call)[0]


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.extract_element(values[0], ir.IntType(32)(i)) for i in range(WIDTH)]
        while len(parts) > 1:
            parts = [builder.fadd(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return types.float64(_LANES), generate


@intrinsic
def _clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        x, lowest, highest = _vectors(context, builder, *call)
        x = builder.select(builder.fcmp_ordered("<", x, lowest), lowest, x)
        return builder.select(builder.fcmp_ordered(">", x, highest), highest, x)

    return _LANES(value, low, high), generate


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, *call: Any) -> Any:
            # "contract" lets a product and a sum become one fused instruction.
            operands = _vectors(context, builder, *call)
            return getattr(builder, instruction)(*operands, flags=["contract"])

        return _LANES(left, right), generate

    for symbol in operators:
        overload(symbol, strict=False)(
            lambda left, right: (
                (lambda left, right: apply(left, right)) if _LANES in (left, right) else None
            )
        )


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)


@njit(inline="always")
def tanh(x: Any) -> Any:
    """Accurate to 1e-14: exp(2x) is the 32nd power of a Padé approximant of exp(x/16)."""
    y = _clip(x, -19.0, 19.0) * 0.0625
    square = y * y
    even = 1.0 + square * (3 / 28 + square * (1 / 1680))
    odd = y * (0.5 + square * (1 / 84))
    above, below = even + odd, even - odd
    for _ in range(5):
        above, below = above * above, below * below
    return (above - below) / (above + below)


@kernel
def dot(left: Any, left_column: int, right: Any, right_column: int, rows: int) -> Any:
    """The product of two columns, summed over their first rows, lane by lane."""
    # Two sums, so that one addition need not wait for the one before.
    even = odd = spread(0.0)
    for row in range(0, rows - 1, 2):
        even += load(left, row, left_column) * load(right, row, right_column)
        odd += load(left, row + 1, left_column) * load(right, row + 1, right_column)
    if rows % 2:
        even += load(left, rows - 1, left_column) * load(right, rows - 1, right_column)
    return even + odd
