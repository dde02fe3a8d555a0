"""Explicit vectors, prefetching and bit counts for numba, as LLVM intrinsics.

A vector is WIDTH floats; LLVM splits it over whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 64
LINE = 16
"""The floats in a cache line."""
HALF_LINE = 32
"""The float16 values in one."""

_LINES_AHEAD = 48
_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
VECTOR = ir.VectorType(_FLOAT, WIDTH)
INTS = ir.VectorType(_INT, WIDTH)
Typer = Callable[..., Any]
typed_intrinsic: Callable[[Typer], Typer] = intrinsic


class _VectorType(types.Type):  # type: ignore[misc]
    pass


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


vector_type = _VectorType("meikan.vector")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of row `arguments[1]` of the C-contiguous array `arguments[0]`."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(array.data, VECTOR.as_pointer()), [row])


def ints(number: int) -> Any:
    return INTS([number] * WIDTH)


def call(builder: Any, name: str, result: Any, arguments: list[Any], **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, **options)


@typed_intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """Read a row of a float32 array of shape (rows, WIDTH)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return vector_type(rows, row), generate


@typed_intrinsic
def store(typing: Any, rows: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(rows, row, vector), generate


@typed_intrinsic
def prefetch(typing: Any, rows: Any, row: Any) -> Any:
    """Ask for the cache lines of a row. A row outside the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        start = builder.bitcast(address, cgutils.voidptr_t)
        for offset in range(0, 4 * WIDTH, 4 * LINE):
            _prefetch(builder, builder.gep(start, [_INT(offset)]))

    return types.void(rows, row), generate


@typed_intrinsic
def prefetch_item(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of an element of a C-contiguous array, counted flat."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _prefetch(builder, _pointer(context, builder, signature, arguments, 0, ir.IntType(8)))

    return types.void(array, index), generate


def _prefetch(builder: Any, address: Any) -> None:
    # Into L2, which can wait on more lines at once than L1: this saves about a third.
    for_reading, into_l2, is_data = _INT(0), _INT(2), _INT(1)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, for_reading, into_l2, is_data])


@typed_intrinsic
def splat(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, arguments[0], VECTOR)

    return vector_type(types.float32), generate


@typed_intrinsic
def total(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        operands = [_FLOAT(-0.0), arguments[0]]
        return call(builder, name, _FLOAT, operands, fastmath=("reassoc", "contract"))

    return types.float32(vector), generate


@typed_intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return vector_type(left, right), generate


@typed_intrinsic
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


@typed_intrinsic
def sum_lines(typing: Any, target: Any, at: Any, table: Any, rows: Any, factors: Any) -> Any:
    """Set LINE numbers of `target` from `at` to the sum of `factors[i] * table[rows[i], at:]`.

    They are all floats, or all doubles. The sum stays in registers and keeps its order.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, numbers, weights = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (2, 3, 4)
        )
        line, count = ir.VectorType(context.get_value_type(table.dtype), LINE), numbers.nitems
        width, last = builder.extract_value(source.shape, 1), builder.sub(count, count.type(1))

        def address(index: Any) -> Any:
            row = builder.load(builder.gep(numbers.data, [index]))
            return builder.gep(source.data, [builder.add(builder.mul(row, width), arguments[1])])

        summed = cgutils.alloca_once(builder, line)
        builder.store(line(None), summed)
        with cgutils.for_range(builder, count) as loop:
            ahead = builder.add(loop.index, count.type(_LINES_AHEAD))
            ahead = builder.select(builder.icmp_signed("<", ahead, count), ahead, last)
            _prefetch(builder, builder.bitcast(address(ahead), cgutils.voidptr_t))
            term = builder.load(builder.bitcast(address(loop.index), line.as_pointer()), align=4)
            factor = _splat(builder, builder.load(builder.gep(weights.data, [loop.index])), line)
            builder.store(builder.fadd(builder.load(summed), builder.fmul(term, factor)), summed)
        into = _pointer(context, builder, signature, arguments, 0, line)
        builder.store(builder.load(summed), into, align=4)

    return types.void(target, types.int64, table, rows, factors), generate


@typed_intrinsic
def sum_halves(
    typing: Any, target: Any, at: Any, table: Any, column: Any, rows: Any, coming: Any
) -> Any:
    """Set HALF_LINE floats of `target`, from a flat offset, to the sum of `table[rows, column:]`.

    `table` has finite float16 values as uint16. As many `coming` rows are asked for meanwhile.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, numbers, later = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (2, 4, 5)
        )
        floats, words, halves = (
            ir.VectorType(kind, HALF_LINE) for kind in (_FLOAT, _INT, ir.IntType(16))
        )
        width = builder.extract_value(source.shape, 1)

        def address(listed: Any, index: Any) -> Any:
            row = builder.sext(builder.load(builder.gep(listed.data, [index])), width.type)
            return builder.gep(source.data, [builder.add(builder.mul(row, width), arguments[3])])

        summed = cgutils.alloca_once(builder, floats)
        builder.store(floats(None), summed)
        with cgutils.for_range(builder, numbers.nitems) as loop:
            _prefetch(builder, builder.bitcast(address(later, loop.index), cgutils.voidptr_t))
            pointer = builder.bitcast(address(numbers, loop.index), halves.as_pointer())
            # Widened by hand: without F16C, LLVM would call a function that may not be linked.
            bits = builder.shl(builder.sext(builder.load(pointer, align=2), words), words(13))
            tiny = builder.bitcast(builder.and_(bits, words(~0x70000000)), floats)
            operands = [tiny, floats(2.0**112), builder.load(summed)]
            builder.store(call(builder, f"llvm.fmuladd.v{HALF_LINE}f32", floats, operands), summed)
        into = _pointer(context, builder, signature, arguments, 0, floats)
        builder.store(builder.load(summed), into, align=4)

    return types.void(target, types.int64, table, types.int64, rows, coming), generate


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, at: int, kind: Any) -> Any:
    """A pointer to `kind` in the array `arguments[at]`, at the flat offset that follows it."""
    data = context.make_array(signature.args[at])(context, builder, arguments[at]).data
    return builder.bitcast(builder.gep(data, [arguments[at + 1]]), kind.as_pointer())


def _splat(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), number, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, kind.count)(None))


@typed_intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def _define(python_operator: Callable[[Any, Any], Any], instruction: str) -> None:
    @typed_intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))  # allows FMA

        return vector_type(left, right), generate

    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == vector_type else None

    overload(python_operator)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
