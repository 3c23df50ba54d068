"""`Lanes`: one number for each of several paths, held in SIMD registers.

Inside a kernel, lanes add, multiply and compare like floats, and mix with floats, so a payoff reads
as if it priced one path. They are LLVM vectors, so nothing rests on the compiler's choosing to
vectorise a loop.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16

Lanes: TypeAlias = Any  # It exists in compiled code only.
Emit: TypeAlias = Callable[..., Any]  # Writes LLVM instructions, given a builder and operands.

# An intrinsic is a function from its arguments' types to a signature and the code for it.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


REALS, _WORDS, _HALF_WORDS, _MASK = map(
    Vector, (types.float64, types.uint64, types.uint32, types.boolean)
)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, WIDTH))


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """Copy a scalar to every lane; leave lanes as they are."""
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lanewise(emit: Emit, vector: Vector = REALS) -> Emit:
    """Code that widens its scalar operands and then does `emit`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *each, vector) for each in operands))

    return generate


def _define(operation: Any, emit: Emit, operand: Vector, result: Vector) -> None:
    """Give a Python operator its meaning between lanes, or lanes and a number."""
    type_callable(operation)(lambda _: lambda a, b: result if operand in (a, b) else None)
    for pair in (operand, operand), (operand, types.Number), (types.Number, operand):
        lower_builtin(operation, *pair)(_lanewise(emit, operand))


def _comparison(symbol: str) -> Emit:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _choice(symbol: str) -> Emit:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _llvm(name: str, element: str = "f64") -> Emit:
    def emit(builder: Any, *operands: Any) -> Any:
        signature = ir.FunctionType(operands[0].type, [each.type for each in operands])
        full_name = f"{name}.v{WIDTH}{element}"
        function = cgutils.get_or_insert_function(builder.module, signature, full_name)
        return builder.call(function, operands)

    return emit


for _operand, _instructions in (
    (REALS, {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}),
    (_WORDS, {"add": "add", "xor": "xor", "and": "and_", "or": "or_"}),
    (_WORDS, {"lshift": "shl", "rshift": "lshr"}),
    (_HALF_WORDS, {"add": "add", "xor": "xor", "mul": "mul"}),
):
    for _name, _instruction in _instructions.items():
        for _method in f"__{_name}__", f"__i{_name}__":
            _emit = getattr(ir.IRBuilder, _instruction)
            _define(getattr(operator, _method), _emit, _operand, _operand)

_define(operator.lt, _comparison("<"), REALS, _MASK)
_define(operator.gt, _comparison(">"), REALS, _MASK)


@intrinsic
def splat(_: Any, x: Any) -> Any:
    """The same number in every lane."""
    return REALS(x), _lanewise(lambda _, lanes: lanes)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return REALS(a, b), _lanewise(_choice(">"))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return REALS(a, b), _lanewise(_choice("<"))


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where a comparison held, `b` in the others."""
    return REALS(mask, a, b), _lanewise(ir.IRBuilder.select)


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether a comparison held in any lane."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), generate


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return REALS(x), _lanewise(_llvm("llvm.fabs"))


@intrinsic
def floor(_: Any, x: Any) -> Any:
    return REALS(x), _lanewise(_llvm("llvm.floor"))


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return REALS(x), _lanewise(_llvm("llvm.sqrt"))


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c` in one instruction, on any CPU that has it."""
    return REALS(a, b, c), _lanewise(_llvm("llvm.fmuladd"))


@intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, unrolled, for a tuple of coefficients from the constant up."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        *rest, total = (
            _widen(context, builder, each, types.float64, REALS)
            for each in cgutils.unpack_tuple(builder, arguments[1])
        )
        for coefficient in reversed(rest):
            total = _llvm("llvm.fmuladd")(builder, total, arguments[0], coefficient)
        return total

    return REALS(x, coefficients), generate


@intrinsic
def mirrored(_: Any, x: Any) -> Any:
    """Half words with their 32 bits in reverse order, as whole words."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        reversed_bits = _llvm("llvm.bitreverse", "i32")(builder, arguments[0])
        return builder.zext(reversed_bits, context.get_value_type(_WORDS))

    return _WORDS(x), generate


@intrinsic
def recast(_: Any, x: Any) -> Any:
    """The bits of floats as unsigned words, or of words as floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return (_WORDS if x == REALS else REALS)(x), generate
