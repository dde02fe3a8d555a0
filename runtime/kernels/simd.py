"""Explicit vectors, prefetching and bit counts for numba, as LLVM intrinsics.

A vector is WIDTH floats; LLVM splits it over whatever registers the processor has. These are
compiled into the kernels, whose cache does not notice edits here: delete `__pycache__` after one.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

WIDTH = 64
LINE = 16
"""The floats in a cache line."""

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_VECTOR = ir.VectorType(_FLOAT, WIDTH)
_INTS, _HALVES = ir.VectorType(_INT, WIDTH), ir.VectorType(ir.IntType(16), WIDTH)
_MANTISSA_BITS, _ROOT_HALF_BITS, _ROUNDER = 23, 0x3F3504F3, 1.5 * 2**23
_Typer = Callable[..., Any]
_intrinsic: Callable[[_Typer], _Typer] = intrinsic


class _VectorType(types.Type):  # type: ignore[misc]
    pass


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType("meikan.vector")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of row `arguments[1]` of the C-contiguous array `arguments[0]`."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    kind = _HALVES if _is_half(signature.args[0]) else _VECTOR
    return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [row])


def _is_half(rows: Any) -> bool:
    return bool(rows.dtype == types.uint16)


def _call(builder: Any, name: str, result: Any, arguments: list[Any], **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, **options)


@_intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """Read a row of an array of shape (rows, WIDTH): of float32, or of bfloat16 held as uint16."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = builder.load(_address(context, builder, signature, arguments), align=2)
        if not _is_half(rows):
            return stored
        return builder.bitcast(builder.shl(builder.zext(stored, _INTS), _ints(16)), _VECTOR)

    return _vector(rows, row), generate


@_intrinsic
def store(typing: Any, rows: Any, row: Any, vector: Any) -> Any:
    """Write a row, rounded to the nearest that the array can hold."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = arguments[2]
        if _is_half(rows):
            bits = builder.add(builder.bitcast(value, _INTS), _ints(0x8000))
            value = builder.trunc(builder.lshr(bits, _ints(16)), _HALVES)
        builder.store(value, _address(context, builder, signature, arguments), align=2)

    return types.void(rows, row, vector), generate


def narrow(values: NDArray[np.float32]) -> NDArray[np.uint16]:
    """As `store` rounds to bfloat16, which is the upper half of a float32."""
    return ((values.view(np.uint32) + np.uint32(0x8000)) >> np.uint32(16)).astype(np.uint16)


def widen(stored: NDArray[Any]) -> NDArray[np.float32]:
    if stored.dtype != np.uint16:
        return stored
    return np.asarray(np.left_shift(stored, 16, dtype=np.uint32).view(np.float32))


@_intrinsic
def prefetch(typing: Any, rows: Any, row: Any) -> Any:
    """Ask for the cache lines of a row. A row outside the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        start = builder.bitcast(address, cgutils.voidptr_t)
        for offset in range(0, WIDTH * rows.dtype.bitwidth // 8, 64):
            _prefetch(builder, builder.gep(start, [_INT(offset)]))

    return types.void(rows, row), generate


@_intrinsic
def prefetch_item(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of an element of a C-contiguous array, counted flat."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _prefetch(builder, _pointer(context, builder, signature, arguments, 0, ir.IntType(8)))

    return types.void(array, index), generate


def _prefetch(builder: Any, address: Any) -> None:
    # Into L2, which can wait on more lines at once than L1: this saves about a third.
    for_reading, into_l2, is_data = _INT(0), _INT(2), _INT(1)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, for_reading, into_l2, is_data])


@_intrinsic
def splat(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, arguments[0], _VECTOR)

    return _vector(types.float32), generate


@_intrinsic
def total(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        operands = [_FLOAT(-0.0), arguments[0]]
        return _call(builder, name, _FLOAT, operands, fastmath=("reassoc", "contract"))

    return types.float32(vector), generate


@_intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _vector(left, right), generate


@_intrinsic
def log2(typing: Any, vector: Any) -> Any:
    """Of positive, normal numbers, to float32's precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _INTS)
        # Counted from √½, the mantissa lies around 1, where the logarithm is smallest.
        exponent = builder.ashr(builder.sub(bits, _ints(_ROOT_HALF_BITS)), _ints(_MANTISSA_BITS))
        mantissa = builder.sub(bits, builder.shl(exponent, _ints(_MANTISSA_BITS)))
        x = builder.fsub(builder.bitcast(mantissa, _VECTOR), _floats(1))
        slope = _polynomial(builder, x, _LOG2_OVER_X)
        return _multiply_add(builder, slope, x, builder.sitofp(exponent, _VECTOR))

    return _vector(vector), generate


@_intrinsic
def exp2(typing: Any, vector: Any) -> Any:
    """Of numbers from -125 to 127, to float32's precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Adding so large a number rounds to a whole one, which lands in the lowest bits.
        rounded = builder.fadd(arguments[0], _floats(_ROUNDER))
        rest = builder.fsub(arguments[0], builder.fsub(rounded, _floats(_ROUNDER)))
        power = builder.shl(builder.bitcast(rounded, _INTS), _ints(_MANTISSA_BITS))
        fraction = builder.bitcast(_polynomial(builder, rest, _EXP2), _INTS)
        return builder.bitcast(builder.add(fraction, power), _VECTOR)

    return _vector(vector), generate


def _fitted(function: Callable[[Any], Any], degree: int, low: float, high: float) -> list[float]:
    fit = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    return list(np.float32(fit.convert(kind=np.polynomial.Polynomial).coef).tolist())


_LOG2_OVER_X = _fitted(lambda x: np.log2(1 + x) / x, 7, 0.5**0.5 - 1, 2**0.5 - 1)
_EXP2 = _fitted(np.exp2, 5, -0.5, 0.5)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    value = _floats(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        value = _multiply_add(builder, value, x, _floats(coefficient))
    return value


def _multiply_add(builder: Any, left: Any, right: Any, added: Any) -> Any:
    return _call(builder, f"llvm.fmuladd.v{WIDTH}f32", _VECTOR, [left, right, added])


def _floats(number: float) -> Any:
    return _VECTOR([float(number)] * WIDTH)


def _ints(number: int) -> Any:
    return _INTS([number] * WIDTH)


@_intrinsic
def add_line(
    typing: Any, target: Any, target_at: Any, source: Any, source_at: Any, factor: Any
) -> Any:
    """Add `factor` times LINE floats of `source` to `target`, at flat offsets in float32 arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        line = ir.VectorType(_FLOAT, LINE)
        into, out_of = (_pointer(context, builder, signature, arguments, at, line) for at in (0, 2))
        scaled = builder.fmul(builder.load(out_of, align=4), _splat(builder, arguments[4], line))
        builder.store(builder.fadd(builder.load(into, align=4), scaled), into, align=4)

    return types.void(target, types.int64, source, types.int64, types.float32), generate


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, at: int, kind: Any) -> Any:
    """A pointer to `kind` in the array `arguments[at]`, at the flat offset that follows it."""
    data = context.make_array(signature.args[at])(context, builder, arguments[at]).data
    return builder.bitcast(builder.gep(data, [arguments[at + 1]]), kind.as_pointer())


def _splat(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), number, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, kind.count)(None))


@_intrinsic
def overlapping_words(typing: Any, left: Any, left_at: Any, right: Any, right_at: Any) -> Any:
    """A byte whose bit i says whether the i-th of eight words of two arrays share a bit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(ir.IntType(64), 8)
        pointers = (_pointer(context, builder, signature, arguments, at, words) for at in (0, 2))
        loaded = [builder.load(pointer, align=8) for pointer in pointers]
        overlap = builder.icmp_unsigned("!=", builder.and_(*loaded), words(None))
        return builder.bitcast(overlap, ir.IntType(8))

    return types.uint8(left, types.int64, right, types.int64), generate


@_intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def _define(python_operator: Callable[[Any, Any], Any], instruction: str) -> None:
    @_intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))  # allows FMA

        return _vector(left, right), generate

    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == _vector else None

    overload(python_operator)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
