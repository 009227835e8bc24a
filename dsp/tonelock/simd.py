"""Explicit vectors for kernels whose loops are too short for the compiler to vectorise well.

A vector is 64 bytes: 16 singles or 8 doubles. LLVM splits it into whatever the processor has, so the
same code runs everywhere. Vectors support ``+``, ``-`` and ``*`` with one another. Offsets count
elements from the start of a C-contiguous array of any shape, and are not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

SINGLES_PER_VECTOR = 16
DOUBLES_PER_VECTOR = 8


def _cpu_features() -> str:
    try:
        return config.CPU_FEATURES or binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every processor
        return ""


# Whether the registers hold 32 vectors. Those of AVX2 and NEON hold 8.
WIDE_REGISTERS = "+avx512f" in _cpu_features()


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that whole vectors never straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + 64, np.uint8)
    start = -spare.ctypes.data % 64
    return spare[start : start + size].view(dtype).reshape(shape)


def aligned(values: NDArray[Any]) -> NDArray[Any]:
    """A copy of `values` in `aligned_zeros`."""
    copy = aligned_zeros(values.shape, values.dtype)
    copy[...] = values
    return copy


class _Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        self.lanes = 512 // element.bitwidth
        super().__init__(f"Vector({element})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(_Vector(array_type.dtype))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def _spread(context: Any, builder: Any, vector: _Vector, value: Any) -> Any:
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, value, ir.IntType(32)(0)), [0] * vector.lanes)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """``load(array, offset)``: the vector that starts at `offset`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1)

    return _Vector(array.dtype)(array, types.intp), emit


@intrinsic
def load_spread(_: Any, array: Any, offset: Any) -> Any:
    """``load_spread(array, offset)``: the one element at `offset`, in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return _spread(context, builder, signature.return_type, builder.load(builder.gep(data, [args[1]])))

    return _Vector(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """``store(array, offset, vector)``: write a vector from `offset` on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[0], args[1]), align=1)

    return types.void(array, types.intp, _Vector(array.dtype)), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """``spread(value)``: a float32 or float64 in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, signature.return_type, args[0])

    return _Vector(value)(value), emit


@intrinsic
def any_lane(_: Any, vector: Any) -> Any:
    """``any_lane(vector)``: 1 if some bit is set, and else 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(512))
        return builder.zext(
            builder.icmp_unsigned("!=", bits, bits.type(0)), context.get_value_type(types.intp)
        )

    return types.intp(vector), emit


def _across_lanes(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduction(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            lanes, width = args[0], vector.lanes // 2
            while width:
                low, high = list(range(width)), list(range(width, 2 * width))
                lanes = instruction(builder, _shuffle(builder, lanes, low), _shuffle(builder, lanes, high))
                width //= 2
            return builder.extract_element(lanes, ir.IntType(32)(0))

        return vector.element(vector), emit

    return reduction


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda context, builder, _, args: instruction(builder, *args)

    return operation


def _define(symbol: Any, instruction: str) -> None:
    operation = _lane_by_lane(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(symbol)
    def for_vectors(left, right):  # type: ignore[no-untyped-def]  # Numba compares the two signatures
        if isinstance(left, _Vector) and left == right:
            return lambda left, right: operation(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
maximum = _lane_by_lane(_greater)
largest = _across_lanes(_greater)
total = _across_lanes(lambda builder, left, right: builder.fadd(left, right))
