"""Eight float64 values as one number: all of the project's vector code.

Inside a kernel a `Lanes` value works with + - * / like a float, and a float beside it counts in every lane.
It is LLVM's portable <8 x double>, which becomes one AVX-512 register, two AVX ones, or four SSE2 or NEON ones.
Over a float32 array it is sixteen values in the same room.
Nothing here names a processor. numba's own vectoriser cannot be relied on for loops as irregular as the filters'.

Memory comes from `allocate`, an (n, lanes) array. `vectors(array)` points at its rows; like any pointer it is
unchecked.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline

WIDTH = 8
# For annotating kernels. These values exist only in compiled code, so they have numba's types and none of Python's.
Lanes: TypeAlias = types.Type
Vectors: TypeAlias = types.CPointer

_Generate: TypeAlias = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]
_Intrinsic: TypeAlias = tuple[Signature, _Generate]
_Emit: TypeAlias = Callable[..., ir.Value]  # (builder, *vectors) → the instruction's result

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):
    def __init__(self, element: types.Float) -> None:
        super().__init__(f"Lanes({element})")
        self.element = element
        self.vector = _DOUBLES if element == types.float64 else ir.VectorType(ir.FloatType(), 2 * WIDTH)


_LANES = _LanesType(types.float64)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def width(precision: type) -> int:
    return 8 * WIDTH // np.dtype(precision).itemsize


def allocate(count: int, precision: type = np.float64) -> Floats:
    """Return zeroed memory for `count` vectors, aligned as vector loads require."""
    memory = np.zeros((count + 1) * WIDTH)
    skip = -memory.ctypes.data % (8 * WIDTH) // 8
    return memory[skip : skip + count * WIDTH].reshape(count, WIDTH).view(precision)


@intrinsic
def vectors(typing: Context, array: types.Array) -> _Intrinsic:
    pointer = types.CPointer(_LanesType(array.dtype))

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(pointer))

    return pointer(array), generate


@intrinsic
def advance(typing: Context, pointer: types.CPointer, count: types.Integer) -> _Intrinsic:
    """Return the pointer `count` vectors further on."""
    return pointer(pointer, types.intp), lambda context, builder, _, values: builder.gep(values[0], [values[1]])


@intrinsic
def zeros(typing: Context, pointer: types.CPointer) -> _Intrinsic:
    """Return a vector of zeros, of the kind that the pointer points at."""
    return pointer.dtype(pointer), lambda context, builder, _, values: ir.Constant(pointer.dtype.vector, None)


@intrinsic
def lane(typing: Context, value: _LanesType, index: types.Integer) -> _Intrinsic:
    return value.element(value, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def short_loop(typing: Context) -> _Intrinsic:
    """Stop LLVM unrolling the loop that this is in, which would slow one of few turns. It emits nothing."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.none(), generate


def _among(kinds: Sequence[types.Type]) -> _LanesType:
    return next((kind for kind in kinds if isinstance(kind, _LanesType)), _LANES)


def _widen(
    context: BaseContext, builder: ir.IRBuilder, lanes: _LanesType, kind: types.Type, value: ir.Value
) -> ir.Value:
    if kind == lanes:
        return value
    scalar = context.cast(builder, value, kind, lanes.element)
    first = builder.insert_element(ir.Constant(lanes.vector, ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), lanes.vector.count), None))


def _on_widened(emit: _Emit) -> _Generate:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        lanes, pairs = _among(signature.args), zip(signature.args, values, strict=True)
        return emit(builder, *(_widen(context, builder, lanes, *pair) for pair in pairs))

    return generate


def _are_numeric(*kinds: types.Type) -> bool:
    return all(kind == _among(kinds) or isinstance(kind, types.Number) for kind in kinds)


def _define_operator(operation: Callable[..., object], emit: _Emit) -> None:
    """Teach numba that `operation`, with lanes on either side, compiles to `emit(builder, a, b)`."""

    def typer(a: types.Type, b: types.Type) -> types.Type | None:
        return _among((a, b)) if _are_numeric(a, b) and _among((a, b)) in (a, b) else None

    type_callable(operation)(lambda context: typer)
    for pair in [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]:
        lower_builtin(operation, *pair)(_on_widened(emit))


def _function(operands: int, emit: _Emit, result: types.Type | None = None) -> Callable[..., Lanes]:
    """A function for kernels that, given lanes and floats, compiles to `emit(builder, *vectors)`."""

    def function(*values: Lanes) -> Lanes:
        return NotImplemented

    def typer(*kinds: types.Type) -> types.Type | None:
        return (result or _among(kinds)) if _are_numeric(*kinds) else None

    # numba reads the number of operands from the typer's signature.
    typers = {
        1: lambda a: typer(a),
        2: lambda a, b: typer(a, b),
        3: lambda a, b, c: typer(a, b, c),
        4: lambda a, b, c, d: typer(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[operands])
    lower_builtin(function, *[types.Any for _ in range(operands)])(_on_widened(emit))
    return function


def _arithmetic(instruction: str) -> _Emit:
    # "contract" lets a*b + c fuse where the processor can; nothing is reordered.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


for _name, _instruction in [("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")]:
    _define_operator(getattr(operator, _name), _arithmetic(_instruction))
    _define_operator(getattr(operator, "i" + _name), _arithmetic(_instruction))


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, value: ir.Value) -> ir.Value:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [value.type]), name)
    return builder.call(function, [value])


def _if_below(builder: ir.IRBuilder, value: ir.Value, limit: ir.Value, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", value, limit), a, b)


def _if_positive(builder: ir.IRBuilder, test: ir.Value, a: ir.Value, b: ir.Value) -> ir.Value:
    return _if_below(builder, ir.Constant(test.type, None), test, a, b)


def _across(combine: _Emit) -> _Emit:
    """Combines the two halves, then theirs, so that every lane ends with the result for all."""

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        count = value.type.count
        for distance in (count >> shift for shift in range(1, count.bit_length())):
            order = ir.Constant(ir.VectorType(ir.IntType(32), count), [index ^ distance for index in range(count)])
            value = combine(builder, value, builder.shuffle_vector(value, value, order))
        return value

    return emit


def _larger(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return _if_below(builder, b, a, a, b)


def _smaller(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return _if_below(builder, a, b, a, b)


def _any_above(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return _call(builder, f"llvm.vector.reduce.or.v{WIDTH}i1", ir.IntType(1), builder.fcmp_ordered(">", a, b))


def _on_bits(operation: _Emit) -> _Emit:
    def emit(builder: ir.IRBuilder, *values: ir.Value) -> ir.Value:
        return builder.bitcast(operation(builder, *(builder.bitcast(value, _INTEGERS) for value in values)), _DOUBLES)

    return emit


def _each(number: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [number] * WIDTH)


broadcast = _function(1, lambda builder, a: a)  # a float in every lane
sqrt = _function(1, lambda builder, a: _call(builder, f"llvm.sqrt.v{WIDTH}f64", _DOUBLES, a))
maximum, minimum = _function(2, _larger), _function(2, _smaller)  # the second, if either is NaN
highest, lowest = _function(1, _across(_larger)), _function(1, _across(_smaller))
_summed = _function(1, _across(ir.IRBuilder.fadd))
if_below = _function(4, _if_below)  # (value, limit, a, b): a in the lanes where value < limit, and b in the others
any_above = _function(2, _any_above, types.boolean)
if_positive = _function(3, _if_positive)  # (test, a, b): a in the lanes where test > 0, and b in the others


@inline
def total(value: Lanes) -> float:
    return float(lane(_summed(value), 0))


@inline
def top_lane(value: Lanes) -> int:
    """Return the first lane that holds the largest value."""
    best = 0
    for index in range(1, WIDTH):
        if lane(value, index) > lane(value, best):
            best = index
    return best


# exp and log split a float into its exponent bits and a remainder that a short polynomial covers.
_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which then sits in the lowest bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_times_power_of_two = _function(2, _on_bits(lambda b, x, rounded: b.add(x, b.shl(rounded, _each(52)))))
_over_power_of_two = _function(2, _on_bits(lambda b, x, rounded: b.sub(x, b.shl(rounded, _each(52)))))
_nearest_exponent = _function(
    1, _on_bits(lambda b, x: b.add(b.ashr(b.sub(x, _each(_SQRT_HALF_BITS)), _each(52)), _each(_ROUNDER_BITS)))
)


def _shortened(series: list[float], low: float, high: float, degree: int) -> tuple[float, ...]:
    """The polynomial of this degree that stays closest to a long power series on [low, high] (Chebyshev)."""
    chebyshev = np.polynomial.Polynomial(series).convert(kind=np.polynomial.Chebyshev, domain=[low, high])
    return tuple(map(float, chebyshev.truncate(degree + 1).convert(kind=np.polynomial.Polynomial).coef))


_EXP = _shortened([1 / math.factorial(n + 1) for n in range(18)], -_LN2 / 2, _LN2 / 2, 9)  # (e^r - 1) / r
_LOG = _shortened([2 / (2 * n + 1) for n in range(14)], 0, (3 - 2 * math.sqrt(2)) ** 2, 6)  # 2 atanh(s) / s, in s²
_SMALLEST_POWER = -500.0  # products with e^-500 stay clear of the slow subnormal numbers


@inline
def exp(x: Lanes) -> Lanes:
    """Return e^x for x up to 700, within 1e-13 of it in proportion. Anything below -500 gives e^-500."""
    x = maximum(x, _SMALLEST_POWER)
    rounded = x * (1 / _LN2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    c, r2 = _EXP, r * r
    r4 = r2 * r2
    low = (c[0] + c[1] * r) + r2 * (c[2] + c[3] * r)
    high = (c[4] + c[5] * r) + r2 * (c[6] + c[7] * r)
    return _times_power_of_two(1.0 + r * (low + r4 * (high + r4 * (c[8] + c[9] * r))), rounded)


@inline
def log(x: Lanes) -> Lanes:
    """Return ln x for positive, normal x, within 1e-14 of it in proportion."""
    rounded = _nearest_exponent(x)
    near_one = _over_power_of_two(x, rounded)
    s = (near_one - 1.0) / (near_one + 1.0)
    c, s2 = _LOG, s * s
    s4 = s2 * s2
    series = (c[0] + c[1] * s2) + s4 * ((c[2] + c[3] * s2) + s4 * ((c[4] + c[5] * s2) + s4 * c[6]))
    return (rounded - _ROUNDER) * _LN2 + s * series


def pack(batch: Floats) -> Floats:
    """Lay out (items, …) as vectors: eight items at a time, entry by entry. The last item fills the spare lanes."""
    whole, rest = divmod(len(batch), WIDTH)
    packed = allocate((whole + bool(rest)) * batch[0].size)
    groups = np.moveaxis(packed.reshape(-1, *batch.shape[1:], WIDTH), -1, 1)
    groups[:whole] = batch[: whole * WIDTH].reshape(whole, WIDTH, *batch.shape[1:])
    if rest:
        groups[-1, :rest], groups[-1, rest:] = batch[-rest:], batch[-1]
    return packed


def unpack(packed: Floats, items: int, *shape: int) -> Floats:
    return packed.reshape(-(-items // WIDTH), -1, WIDTH).transpose(0, 2, 1).reshape(-1, *shape)[:items]
