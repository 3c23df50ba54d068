"""`Lanes`: one number for each of several paths, held in SIMD registers.

Inside a kernel, lanes add, multiply and compare like floats, and mix with floats, so a payoff reads
as if it priced one path. They are LLVM vectors, so nothing rests on the compiler's choosing to
vectorise a loop. A *tile* is a contiguous array with `WIDTH` numbers in each row.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from app.core.arrays import Floats
from app.core.kernels.compiler import inline

WIDTH = 32
_CACHE_LINE = 64

Lanes: TypeAlias = Any  # It exists in compiled code only.
Emit: TypeAlias = Callable[..., Any]  # Writes LLVM instructions, given a builder and operands.

# An intrinsic is a function from its arguments' types to a signature and the code for it.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


_REALS, _WORDS, _MASK = map(_Vector, (types.float64, types.uint64, types.boolean))


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, WIDTH))


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    """Copy a scalar to every lane; leave lanes as they are."""
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lanewise(emit: Emit, vector: _Vector = _REALS) -> Emit:
    """Code that widens its scalar operands and then does `emit`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *each, vector) for each in operands))

    return generate


def _define(operation: Any, emit: Emit, operand: _Vector, result: _Vector) -> None:
    """Give a Python operator its meaning between lanes, or lanes and a number."""
    type_callable(operation)(lambda _: lambda a, b: result if operand in (a, b) else None)
    for pair in (operand, operand), (operand, types.Number), (types.Number, operand):
        lower_builtin(operation, *pair)(_lanewise(emit, operand))


def _comparison(symbol: str) -> Emit:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _choice(symbol: str) -> Emit:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _llvm(name: str) -> Emit:
    def emit(builder: Any, *operands: Any) -> Any:
        signature = ir.FunctionType(operands[0].type, [each.type for each in operands])
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{WIDTH}f64")
        return builder.call(function, operands)

    return emit


for _operand, _instructions in (
    (_REALS, {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}),
    (_WORDS, {"add": "add", "xor": "xor", "and": "and_", "or": "or_"}),
    (_WORDS, {"lshift": "shl", "rshift": "lshr"}),
):
    for _name, _instruction in _instructions.items():
        for _method in f"__{_name}__", f"__i{_name}__":
            _emit = getattr(ir.IRBuilder, _instruction)
            _define(getattr(operator, _method), _emit, _operand, _operand)

_define(operator.lt, _comparison("<"), _REALS, _MASK)
_define(operator.gt, _comparison(">"), _REALS, _MASK)


@intrinsic
def splat(_: Any, x: Any) -> Any:
    """The same number in every lane."""
    return _REALS(x), _lanewise(lambda _, lanes: lanes)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _REALS(a, b), _lanewise(_choice(">"))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _REALS(a, b), _lanewise(_choice("<"))


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where a comparison held, `b` in the others."""
    return _REALS(mask, a, b), _lanewise(ir.IRBuilder.select)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _REALS(x), _lanewise(_llvm("llvm.sqrt"))


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c` in one instruction, on any CPU that has it."""
    return _REALS(a, b, c), _lanewise(_llvm("llvm.fmuladd"))


@intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, unrolled, for a tuple of coefficients from the constant up."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        *rest, total = (
            _widen(context, builder, each, types.float64, _REALS)
            for each in cgutils.unpack_tuple(builder, arguments[1])
        )
        for coefficient in reversed(rest):
            total = _llvm("llvm.fmuladd")(builder, total, arguments[0], coefficient)
        return total

    return _REALS(x, coefficients), generate


@intrinsic
def recast(_: Any, x: Any) -> Any:
    """The bits of floats as unsigned words, or of words as floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return (_WORDS if x == _REALS else _REALS)(x), generate


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    tile, row = signature.args[:2]
    data = context.make_array(tile)(context, builder, arguments[0]).data
    rows = builder.bitcast(data, context.get_value_type(_Vector(tile.dtype)).as_pointer())
    return builder.gep(rows, [context.cast(builder, arguments[1], row, types.intp)])


@intrinsic
def load(_: Any, tile: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, arguments), align=8)

    return (_Vector(tile.dtype)(tile, row), generate) if tile.layout == "C" else None


@intrinsic
def store(_: Any, tile: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.none(tile, row, lanes), generate) if tile.layout == "C" else None


@inline
def new_tile(rows: int) -> Floats:
    """A tile that starts on a cache line, so that no load straddles two."""
    spare = np.empty(rows * WIDTH + _CACHE_LINE // 8)
    skip = (_CACHE_LINE - np.int64(spare.ctypes.data) % _CACHE_LINE) // 8
    return spare[skip : skip + rows * WIDTH]
