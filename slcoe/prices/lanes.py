"""Numba values that hold one number for each of `WIDTH` paths, in vector registers.

Arithmetic on lanes reads like scalar code, and a scalar beside a lane value is copied to
every lane. LLVM maps them to whatever vector unit the processor has. They span several
registers on purpose: the long chains of dependent steps in `exp` and Philox then overlap,
which LLVM's own loop vectoriser does not arrange.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from slcoe.core.arrays import Floats
from slcoe.core.compiling import inlined

WIDTH = 32

Lanes = Any
"""In annotations: lanes of floats or of unsigned words, in 64 or 32 bits, or of truth values."""


class _LanesType(types.Type):
    def __init__(self, scalar: Any, element: Any) -> None:
        super().__init__(f"lanes({scalar})")
        self.scalar, self.vector = scalar, ir.VectorType(element, WIDTH)
        self.kind = "real" if isinstance(scalar, types.Float) else "word"


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


_REALS = _LanesType(types.float64, ir.DoubleType())
_SINGLES = _LanesType(types.float32, ir.FloatType())
_WORDS = _LanesType(types.uint64, ir.IntType(64))
_HALVES = _LanesType(types.uint32, ir.IntType(32))
_MASK = _LanesType(types.boolean, ir.IntType(1))


def _lanes_of(kind: Any) -> _LanesType:
    if isinstance(kind, _LanesType):
        return kind
    return next((each for each in (_REALS, _SINGLES, _HALVES) if each.scalar == kind), _WORDS)


def _emitter(result: Any, kinds: Sequence[Any], build: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic's signature and code: `build` gets the builder and every operand as lanes."""

    def widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
        if isinstance(kind, _LanesType):
            return value
        lanes = _lanes_of(kind)
        value = context.cast(builder, value, kind, lanes.scalar)
        first = builder.insert_element(lanes.vector(ir.Undefined), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(widen(context, builder, *pair) for pair in pairs))

    return result(*kinds), emit


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        full = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}"
        shape = ir.FunctionType(vector, [vector] * len(values))
        known = builder.module.globals.get(full)
        return builder.call(known or ir.Function(builder.module, shape, full), values)

    return build


def _operator(symbols: Sequence[Any], result: Any = None, **builds: Callable[..., Any]) -> None:
    def choose(a: Any, b: Any) -> Any:
        lanes = _lanes_of(a)
        if (lanes not in (a, b)) or lanes != _lanes_of(b) or lanes.kind not in builds:
            return None
        apply = intrinsic(lambda _, a, b: _emitter(result or lanes, (a, b), builds[lanes.kind]))
        return lambda a, b: apply(a, b)

    choose.__annotations__ = {}  # numba wants the same signature as the lambda's
    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(choose)


_B = ir.IRBuilder
_operator([operator.add, operator.iadd], real=_B.fadd, word=_B.add)
_operator([operator.sub], real=_B.fsub, word=_B.sub)
_operator([operator.mul], real=_B.fmul, word=_B.mul)
_operator([operator.truediv], real=_B.fdiv)
_operator([operator.and_], word=_B.and_)
_operator([operator.or_], word=_B.or_)
_operator([operator.xor], word=_B.xor)
_operator([operator.lshift], word=_B.shl)
_operator([operator.rshift], word=_B.lshr)
_operator([operator.lt], _MASK, real=lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_operator([operator.gt], _MASK, real=lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_operator([operator.eq], _MASK, word=lambda builder, a, b: builder.icmp_unsigned("==", a, b))


@intrinsic
def every_lane(typing: Any, value: Any) -> Any:
    """A scalar, copied to every lane."""
    return _emitter(_lanes_of(value), [value], lambda builder, x: x)


@intrinsic
def counting_from(typing: Any, first: Any) -> Any:
    """The words `first`, `first + 1`, and so on."""
    places = _WORDS.vector(list(range(WIDTH)))
    return _emitter(_WORDS, [first], lambda builder, x: builder.add(x, places))


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    return _emitter(_lanes_of(yes), [mask, yes, no], _B.select)


def _conversion(build: Callable[..., Any], results: dict[_LanesType, _LanesType]) -> Any:
    def convert(typing: Any, value: Any) -> Any:
        result = results[value]
        return _emitter(result, [value], lambda builder, x: build(builder, x, result.vector))

    return intrinsic(convert)


as_bits = _conversion(_B.bitcast, {_REALS: _WORDS, _SINGLES: _HALVES})
as_float = _conversion(_B.bitcast, {_WORDS: _REALS, _HALVES: _SINGLES})
low_half = _conversion(_B.trunc, {_WORDS: _HALVES})
to_single = _conversion(_B.sitofp, {_HALVES: _SINGLES})  # of an integer below 2**31
to_double = _conversion(_B.fpext, {_SINGLES: _REALS})


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, in one instruction where the processor has it."""
    return _emitter(_lanes_of(a), [a, b, c], _llvm("fmuladd"))


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    return _emitter(value, [value], _llvm("sqrt"))


@intrinsic
def reverse_bits(typing: Any, word: Any) -> Any:
    """Each 64-bit word, back to front."""
    return _emitter(_WORDS, [word], _llvm("bitreverse"))


def polynomial(terms: Sequence[float]) -> Any:
    """A compiled function of lanes with these coefficients, lowest power first."""

    def build(builder: Any, x: Any) -> Any:
        total, *lower = (x.type([term] * WIDTH) for term in reversed(terms))
        for term in lower:
            total = _llvm("fmuladd")(builder, total, x, term)
        return total

    return intrinsic(lambda _, x: _emitter(x, [x], build))


def _row(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    start = builder.gep(data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(start, _lanes_of(array_type.dtype).vector.as_pointer())


def _holds_rows(array: Any) -> bool:
    return array.layout == "C" and array.dtype in (types.float64, types.uint64, types.uint32)


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """One row of an array with `WIDTH` columns. The row number is not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, array, *values), align=8)

    return (_lanes_of(array.dtype)(array, types.intp), emit) if _holds_rows(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write one row of an array with `WIDTH` columns. The row number is not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, array, *values[:2]), align=8)

    return (types.void(array, types.intp, value), emit) if _holds_rows(array) else None


@inlined
def zero_rows(count: int) -> Floats:
    """Rows of zeros that start on a cache line, so that no register straddles two lines."""
    flat = np.zeros(count * WIDTH + 8)
    skip = -np.int64(flat.ctypes.data) // 8 % 8
    return flat[skip : skip + count * WIDTH].reshape(count, WIDTH)
