"""Logarithms and powers that run on vectors, which those of the C library do not."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from meikan_core.runtime.kernels.compiled import inlined
from meikan_core.runtime.kernels.simd import (
    INTS,
    VECTOR,
    WIDTH,
    call,
    ints,
    typed_intrinsic,
    vector_type,
)

_MANTISSA_BITS, _ROOT_HALF_BITS = 23, 0x3F3504F3
_MANTISSAS = 0.5**0.5 - 1, 2**0.5 - 1
_ROUNDER = 1.5 * 2**23
_LOG_2, _TAYLOR = math.log(2), tuple(1 / math.factorial(n) for n in range(11, -1, -1))


def _fit(function: Callable[[Any], Any], degree: int, *domain: float) -> tuple[np.float32, ...]:
    """The polynomial that follows a function over a domain, from its highest coefficient down."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, domain)
    return tuple(fit.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(np.float32))


_LOG2_SLOPE = _fit(lambda x: np.log2(1 + x) / x, 7, *_MANTISSAS)
_LOG_SLOPE = _fit(lambda x: np.log1p(x) / x, 3, *_MANTISSAS)
_EXP2 = _fit(np.exp2, 5, -0.5, 0.5)


@typed_intrinsic
def log2(typing: Any, vector: Any) -> Any:
    """Of positive, normal numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], INTS)
        # Counted from √½, the mantissa lies around 1, where the logarithm is smallest.
        exponent = builder.ashr(builder.sub(bits, ints(_ROOT_HALF_BITS)), ints(_MANTISSA_BITS))
        mantissa = builder.sub(bits, builder.shl(exponent, ints(_MANTISSA_BITS)))
        x = builder.fsub(builder.bitcast(mantissa, VECTOR), _floats(1))
        slope = _evaluate(builder, x, _LOG2_SLOPE)
        return _multiply_add(builder, slope, x, builder.sitofp(exponent, VECTOR))

    return vector_type(vector), generate


@typed_intrinsic
def exp2(typing: Any, vector: Any) -> Any:
    """Of numbers from -125 to 127."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Adding so large a number rounds to a whole one, which lands in the lowest bits.
        rounded = builder.fadd(arguments[0], _floats(_ROUNDER))
        rest = builder.fsub(arguments[0], builder.fsub(rounded, _floats(_ROUNDER)))
        power = builder.shl(builder.bitcast(rounded, INTS), ints(_MANTISSA_BITS))
        fraction = builder.bitcast(_evaluate(builder, rest, _EXP2), INTS)
        return builder.bitcast(builder.add(fraction, power), VECTOR)

    return vector_type(vector), generate


@inlined
def rough_log(x: np.float32) -> np.float32:
    """Of a positive, normal number, within 0.0002, and with the same bits on any processor."""
    bits = np.float32(x).view(np.int32)
    exponent = np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    rest = np.int32(bits - (exponent << _MANTISSA_BITS)).view(np.float32) - np.float32(1)
    a, b, c, d = _LOG_SLOPE
    return np.float32(exponent) * np.float32(_LOG_2) + rest * (
        (a * rest + b) * (rest * rest) + (c * rest + d)
    )


@inlined
def exp_of_negative(x: float) -> float:
    """To thirteen digits, and no less than exp(-600). A loop over it becomes vector code."""
    x = max(x, -600.0)
    twos = np.floor(x * (1 / _LOG_2) + 0.5)
    rest, power = x - twos * _LOG_2, 0.0
    for coefficient in _TAYLOR:
        power = power * rest + coefficient
    return power * float(np.int64(np.int64(twos) + 1023 << 52).view(np.float64))


def _evaluate(builder: Any, x: Any, coefficients: tuple[np.float32, ...]) -> Any:
    value = _floats(coefficients[0])
    for coefficient in coefficients[1:]:
        value = _multiply_add(builder, value, x, _floats(coefficient))
    return value


def _multiply_add(builder: Any, left: Any, right: Any, added: Any) -> Any:
    return call(builder, f"llvm.fmuladd.v{WIDTH}f32", VECTOR, [left, right, added])


def _floats(number: Any) -> Any:
    return VECTOR([float(np.float32(number))] * WIDTH)
