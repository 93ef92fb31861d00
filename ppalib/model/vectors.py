"""A numba type for several paths at once, which the compiler keeps in the processor's vector registers.

A vector holds single-precision numbers, unsigned 32-bit words or truth values. Python's operators, `min` and
`max` work on each element, and a plain number stands for a vector of copies. LLVM fits any width to any processor.

numba's cache does not notice a change here: touch ``kernels.py`` after one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, codegen, config
from numba.extending import models, overload, register_model

_STATED = config.CPU_FEATURES  # type: ignore[attr-defined]
REGISTER = 16 if "+avx512f" in (codegen.get_host_cpu_features() if _STATED is None else _STATED) else 8
"""The numbers in one of the processor's registers. A vector's width changes its speed, and no result."""
intrinsic: Any = extending.intrinsic  # its functions are called without their first argument
_ELEMENTS: dict[Any, Any] = {types.float32: ir.FloatType(), types.uint32: ir.IntType(32), types.boolean: ir.IntType(1)}


class Vector(types.Type):
    def __init__(self, dtype: types.Type, width: int) -> None:
        self.dtype, self.width, self.layout = dtype, width, ir.VectorType(_ELEMENTS[dtype], width)
        super().__init__(f"Vector({dtype}, {width})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.layout)


def _spread(context: Any, builder: Any, value: Any, given: types.Type, wanted: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty, zeros = wanted.layout(ir.Undefined), ir.VectorType(ir.IntType(32), wanted.width)(None)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, zeros)


def _elementwise(emit: Callable[..., Any], *given: types.Type, dtype: types.Type | None = None) -> Any:
    """The signature and the code of an operation whose vectors are of one type, which its numbers take on."""
    vectors = {each for each in given if isinstance(each, Vector)}
    kinds = {each for each in vectors if each.dtype != types.boolean} or {
        Vector(types.float32, x.width) for x in vectors
    }
    if len(kinds) != 1:
        return None
    (kind,) = kinds

    def code(context: Any, builder: Any, _: Any, values: list[Any]) -> Any:
        return emit(builder, *(_spread(context, builder, *pair, kind) for pair in zip(values, given, strict=True)))

    return Vector(dtype or kind.dtype, kind.width)(*given), code


def _call(builder: Any, name: str, *values: Any) -> Any:
    layout = values[0].type
    signature = ir.FunctionType(layout, [layout] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{layout.count}f32"), values)


def _binary(function: Callable[..., Any], emit: Callable[..., Any], dtype: types.Type | None = None) -> None:
    apply = intrinsic(lambda _, a, b: _elementwise(emit, a, b, dtype=dtype))
    overload(function)(lambda a, b: (lambda a, b: apply(a, b)) if Vector in (type(a), type(b)) else None)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, "f" * (a.type.element == ir.FloatType()) + name)(a, b)


for _name in ("add", "sub", "mul"):
    _binary(getattr(operator, _name), _arithmetic(_name))
_binary(operator.truediv, ir.IRBuilder.fdiv)
_binary(operator.xor, ir.IRBuilder.xor)
_binary(operator.or_, ir.IRBuilder.or_)
_binary(operator.lshift, ir.IRBuilder.shl)
_binary(operator.rshift, ir.IRBuilder.lshr)
_binary(operator.le, lambda builder, a, b: builder.fcmp_ordered("<=", a, b), types.boolean)
_binary(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_binary(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, rounded once where the processor can."""
    return _elementwise(lambda builder, *values: _call(builder, "llvm.fmuladd", *values), a, b, c)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _elementwise(lambda builder, value: _call(builder, "llvm.sqrt", value), x)


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _elementwise(lambda builder, value: _call(builder, "llvm.fabs", value), x)


@intrinsic
def where(_: Any, truth: Any, a: Any, b: Any) -> Any:
    return _elementwise(ir.IRBuilder.select, truth, a, b)


@intrinsic
def recast(_: Any, x: Any) -> Any:
    """The bits of numbers as words, or those of words as numbers."""
    other = Vector(types.uint32 if x.dtype == types.float32 else types.float32, x.width)
    return _elementwise(lambda builder, value: builder.bitcast(value, other.layout), x, dtype=other.dtype)


@intrinsic
def signed(_: Any, x: Any) -> Any:
    """The numbers that words stand for as signed integers."""
    numbers = Vector(types.float32, x.width)
    return _elementwise(lambda builder, value: builder.sitofp(value, numbers.layout), x, dtype=types.float32)


def _address(context: Any, builder: Any, signature: Any, values: list[Any], kind: Vector) -> Any:
    (array, index), given = values[:2], signature.args[1]
    pairs = zip(cgutils.unpack_tuple(builder, index), given, strict=True)
    indices = [context.cast(builder, *pair, types.intp) for pair in pairs]
    made = context.make_array(signature.args[0])(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, signature.args[0], made, indices)
    return builder.bitcast(pointer, kind.layout.as_pointer())


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """The `width` elements from `index` on, which is a tuple. The array is C-contiguous, and no bound is checked."""
    if array.layout != "C" or array.dtype not in _ELEMENTS or not isinstance(width, types.IntegerLiteral):
        return None
    kind = Vector(array.dtype, width.literal_value)

    def code(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        return builder.load(_address(context, builder, signature, values, kind), align=4)

    return kind(array, index, width), code


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """The reverse of `load`."""
    if array.layout != "C" or vector.dtype != array.dtype:
        return None

    def code(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=4)
        return context.get_dummy_value()

    return types.none(array, index, vector), code
