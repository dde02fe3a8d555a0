"""Logarithms and powers that run on vectors, which those of the C library do not.

Those of `simd`'s vectors take first the array that they are meant for: float32 gets its own
precision, and bfloat16 four digits for less work.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from runtime.kernels.compiled import inlined
from runtime.kernels.simd import INTS, VECTOR, WIDTH, call, ints, typed_intrinsic, vector_type

_MANTISSA_BITS, _ROOT_HALF_BITS, _RECIPROCAL_BITS = 23, 0x3F3504F3, 0x7EF311C7
_ROUNDER = 1.5 * 2**23
_LOG_2, _TAYLOR = math.log(2), tuple(1 / math.factorial(n) for n in range(11, -1, -1))


@typed_intrinsic
def log2(typing: Any, rows: Any, vector: Any) -> Any:
    """Of positive, normal numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[1], INTS)
        # Counted from √½, the mantissa lies around 1, where the logarithm is smallest.
        exponent = builder.ashr(builder.sub(bits, ints(_ROOT_HALF_BITS)), ints(_MANTISSA_BITS))
        mantissa = builder.sub(bits, builder.shl(exponent, ints(_MANTISSA_BITS)))
        x = builder.fsub(builder.bitcast(mantissa, VECTOR), _floats(1))
        degree = 7 if rows.dtype == types.float32 else 3
        slope = _fitted(builder, x, lambda x: np.log2(1 + x) / x, degree, 0.5**0.5 - 1, 2**0.5 - 1)
        return _multiply_add(builder, slope, x, builder.sitofp(exponent, VECTOR))

    return vector_type(rows, vector), generate


@typed_intrinsic
def exp2(typing: Any, rows: Any, vector: Any) -> Any:
    """Of numbers from -125 to 127."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Adding so large a number rounds to a whole one, which lands in the lowest bits.
        rounded = builder.fadd(arguments[1], _floats(_ROUNDER))
        rest = builder.fsub(arguments[1], builder.fsub(rounded, _floats(_ROUNDER)))
        power = builder.shl(builder.bitcast(rounded, INTS), ints(_MANTISSA_BITS))
        degree = 5 if rows.dtype == types.float32 else 3
        fraction = builder.bitcast(_fitted(builder, rest, np.exp2, degree, -0.5, 0.5), INTS)
        return builder.bitcast(builder.add(fraction, power), VECTOR)

    return vector_type(rows, vector), generate


@typed_intrinsic
def rough_reciprocal(typing: Any, vector: Any) -> Any:
    """Within 6%, in one instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.sub(ints(_RECIPROCAL_BITS), builder.bitcast(arguments[0], INTS))
        return builder.bitcast(bits, VECTOR)

    return vector_type(vector), generate


@inlined
def exp_of_negative(x: float) -> float:
    """To thirteen digits, and no less than exp(-600). A loop over it becomes vector code."""
    x = max(x, -600.0)
    twos = np.floor(x * (1 / _LOG_2) + 0.5)
    rest, power = x - twos * _LOG_2, 0.0
    for coefficient in _TAYLOR:
        power = power * rest + coefficient
    return power * float(np.int64(np.int64(twos) + 1023 << 52).view(np.float64))


def _fitted(
    builder: Any, x: Any, function: Callable[[Any], Any], degree: int, low: float, high: float
) -> Any:
    """The polynomial that follows a function from `low` to `high`, at `x`."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    *lower, highest = fit.convert(kind=np.polynomial.Polynomial).coef
    value = _floats(highest)
    for coefficient in reversed(lower):
        value = _multiply_add(builder, value, x, _floats(coefficient))
    return value


def _multiply_add(builder: Any, left: Any, right: Any, added: Any) -> Any:
    return call(builder, f"llvm.fmuladd.v{WIDTH}f32", VECTOR, [left, right, added])


def _floats(number: Any) -> Any:
    return VECTOR([float(np.float32(number))] * WIDTH)
