"""Values that hold one number for each of `WIDTH` paths, in vector registers.

A `traced` function is plain arithmetic on `Lanes`. It is run once, while a kernel compiles, and
each operation writes one instruction for LLVM, which maps it to the processor's vector unit.
Lanes span several registers on purpose: the long chains of dependent steps in `exp` and Philox
then overlap, which LLVM's own loop vectoriser does not arrange.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 32
_B = ir.IRBuilder


class _LanesType(types.Type):
    def __init__(self, scalar: Any, element: Any) -> None:
        super().__init__(f"lanes({scalar})")
        self.scalar, self.vector = scalar, ir.VectorType(element, WIDTH)
        self.is_real = isinstance(scalar, types.Float)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


DOUBLES = _LanesType(types.float64, ir.DoubleType())
SINGLES = _LanesType(types.float32, ir.FloatType())
WORDS = _LanesType(types.uint64, ir.IntType(64))
HALVES = _LanesType(types.uint32, ir.IntType(32))
_MASKS = _LanesType(types.boolean, ir.IntType(1))
_BY_SCALAR = {each.scalar: each for each in (DOUBLES, SINGLES, WORDS, HALVES)}


def _operator(on_words: Any, on_reals: Any = None, *, reflected: bool = False) -> Any:
    def apply(lanes: Lanes, other: Any) -> Lanes:
        operands = lanes.value, lanes.like(other).value
        build = on_reals if lanes.kind.is_real else on_words
        return lanes.new(build(lanes.builder, *operands[:: -1 if reflected else 1]))

    return apply


@dataclass(frozen=True, eq=False)
class Lanes:
    """Floats or unsigned words, of 64 or 32 bits. A number beside them is copied to every lane."""

    builder: Any
    value: Any
    kind: _LanesType

    __add__ = __radd__ = _operator(_B.add, _B.fadd)
    __mul__ = __rmul__ = _operator(_B.mul, _B.fmul)
    __sub__, __rsub__ = _operator(_B.sub, _B.fsub), _operator(_B.sub, _B.fsub, reflected=True)
    __truediv__ = _operator(None, _B.fdiv)
    __and__, __or__, __xor__ = _operator(_B.and_), _operator(_B.or_), _operator(_B.xor)
    __lshift__, __rshift__ = _operator(_B.shl), _operator(_B.lshr)

    def __lt__(self, other: Any) -> Lanes:
        compare = self.builder.fcmp_ordered if self.kind.is_real else self.builder.icmp_unsigned
        return self.new(compare("<", self.value, self.like(other).value), _MASKS)

    def __gt__(self, other: Any) -> Lanes:
        return self.like(other) < self

    def new(self, value: Any, kind: _LanesType | None = None) -> Lanes:
        return Lanes(self.builder, value, kind or self.kind)

    def like(self, numbers: Any) -> Lanes:
        """Lanes of this kind, from one number or from one for each lane."""
        if isinstance(numbers, Lanes):
            return numbers
        return self.new(self.kind.vector(np.broadcast_to(numbers, WIDTH).tolist()))

    def bits_as(self, kind: _LanesType) -> Lanes:
        return self.new(self.builder.bitcast(self.value, kind.vector), kind)

    def to(self, kind: _LanesType) -> Lanes:
        """A word's low half; a half below 2**31 as a single; or a single as a double."""
        convert = {HALVES: _B.trunc, SINGLES: _B.sitofp, DOUBLES: _B.fpext}[kind]
        return self.new(convert(self.builder, self.value, kind.vector), kind)

    def sqrt(self) -> Lanes:
        return self._call("sqrt")

    def reversed_bits(self) -> Lanes:
        return self._call("bitreverse")

    def times_plus(self, factor: Any, term: Any) -> Lanes:
        """In one instruction, where the processor has it."""
        return self._call("fmuladd", factor, term)

    def polynomial(self, terms: Sequence[float]) -> Lanes:
        """With these coefficients, lowest power first."""
        total = self.like(terms[-1])
        for term in reversed(terms[:-1]):
            total = total.times_plus(self, term)
        return total

    def unless(self, mask: Lanes, other: Any) -> Lanes:
        """These values, and the `other` in each lane where `mask` holds."""
        return self.new(self.builder.select(mask.value, self.like(other).value, self.value))

    def unless_rarely(self, mask: Lanes, other: Callable[[], Lanes]) -> Lanes:
        """The same, with the `other` worked out only if some lane needs it."""
        builder, flags, before = self.builder, ir.IntType(WIDTH), self.builder.block
        with builder.if_then(
            builder.icmp_unsigned("!=", builder.bitcast(mask.value, flags), flags(0)), likely=False
        ):
            mended, within = self.unless(mask, other()), builder.block
        either = builder.phi(self.kind.vector)
        either.add_incoming(self.value, before)
        either.add_incoming(mended.value, within)
        return self.new(either)

    def _call(self, name: str, *others: Any) -> Lanes:
        vector, module = self.kind.vector, self.builder.module
        full = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}"
        values = [self.like(each).value for each in (self, *others)]
        shape = ir.FunctionType(vector, [vector] * len(values))
        function = module.globals.get(full) or ir.Function(module, shape, full)
        return self.new(self.builder.call(function, values))


def traced(function: Callable[..., Any]) -> Any:
    """For kernels to call, with lanes or scalars. It returns lanes, or a tuple of like ones."""

    def type_call(_: Any, *given: Any) -> Any:
        given = tuple(map(types.unliteral, given))
        kinds = [_BY_SCALAR.get(each, WORDS if each == types.intp else each) for each in given]
        sketch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "sketch")
        builder = ir.IRBuilder(sketch.append_basic_block())
        found = function(*(Lanes(builder, kind.vector(None), kind) for kind in kinds))
        is_tuple = isinstance(found, tuple)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, kinds, strict=True)
            found = function(*(_widened(builder, value, kind) for value, kind in pairs))
            if not is_tuple:
                return found.value
            return context.make_tuple(builder, signature.return_type, [x.value for x in found])

        result = types.UniTuple(found[0].kind, len(found)) if is_tuple else found.kind
        return result(*given), emit

    # numba reads the count of arguments from the signature.
    own = inspect.signature(function)
    first = inspect.Parameter("typing", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    type_call.__signature__ = own.replace(parameters=[first, *own.parameters.values()])  # type: ignore[attr-defined]
    type_call.__name__, type_call.__doc__ = function.__name__, function.__doc__
    return intrinsic(type_call)


def _widened(builder: Any, value: Any, kind: _LanesType) -> Lanes:
    if value.type != kind.vector:
        first = builder.insert_element(kind.vector(ir.Undefined), value, ir.IntType(32)(0))
        value = builder.shuffle_vector(first, first, HALVES.vector(None))
    return Lanes(builder, value, kind)


@traced
def every_lane(value: Lanes) -> Lanes:
    return value


@traced
def multiply_add(value: Lanes, factor: Lanes, term: Lanes) -> Lanes:
    return value.times_plus(factor, term)


@traced
def plus(first: Lanes, second: Lanes) -> Lanes:
    return first + second


@traced
def minus(first: Lanes, second: Lanes) -> Lanes:
    return first - second


@traced
def larger(first: Lanes, second: Lanes) -> Lanes:
    return second.unless(first > second, first)


@traced
def smaller(first: Lanes, second: Lanes) -> Lanes:
    return second.unless(first < second, first)


@intrinsic
def exceeds(typing: Any, first: Any, second: Any) -> Any:
    """A word with a bit for each lane, set where the first is the greater."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own, other = (_widened(builder, value, DOUBLES) for value in values)
        return builder.bitcast((own > other).value, ir.IntType(WIDTH))

    return types.uint32(first, second), emit


@intrinsic
def only(typing: Any, bits: Any, value: Any) -> Any:
    """The value in the lanes whose bit is set, and 0 in the others."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask, own = builder.bitcast(values[0], _MASKS.vector), _widened(builder, values[1], DOUBLES)
        return own.like(0.0).unless(own.new(mask, _MASKS), own).value

    return DOUBLES(types.uint32, value), emit


def _place(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    start = builder.gep(data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(start, _BY_SCALAR[array_type.dtype].vector.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """The `row`th run of `WIDTH` numbers in an array. The row number is not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(context, builder, array, *values), align=4)

    return (_BY_SCALAR[array.dtype](array, types.intp), emit) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write what `load` would read. Lanes of another kind, but the same size, keep their bits."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[2], _BY_SCALAR[array.dtype].vector)
        builder.store(bits, _place(context, builder, array, *values[:2]), align=4)

    return (types.void(array, types.intp, value), emit) if array.layout == "C" else None


def aligned(shape: tuple[int, ...], dtype: Any = float, *, fill: Any = np.zeros) -> np.ndarray:
    """An array that starts on a cache line, so that no register straddles two lines."""
    size = np.dtype(dtype).itemsize
    flat = fill(math.prod(shape) + 64 // size, dtype)
    skip = -flat.ctypes.data % 64 // size
    return np.asarray(flat[skip : skip + math.prod(shape)].reshape(shape))
