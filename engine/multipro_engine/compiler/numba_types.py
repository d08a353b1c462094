"""Teaching Numba what a `Struct` and its arrays are. Only the compiling process imports this.

Numba's own arrays are passed as seven words each, and compile many times more slowly than these
bare addresses.
"""

import inspect
import operator
from typing import Any, get_args, get_origin

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.core.typing.templates import infer_global as infer_function
from numba.extending import lower_builtin, models, register_model

from multipro_engine.compiler.kernels import SCALARS, ArrayLayout, Struct, fields_of, kind_of
from multipro_engine.compiler.machine_code import checks_indexes, tag_of, word_of

WORD = ir.IntType(64)
NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


class StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__name__}")

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if self.struct is Struct and isinstance(other, StructType) else None


class ArrayType(types.Type):
    def __init__(self, layout: ArrayLayout) -> None:
        self.stored = getattr(types, layout.dtype)
        # Whole numbers are widened as they are read, so that they behave as Python's do.
        self.element = types.int64 if isinstance(self.stored, types.Integer) else self.stored
        super().__init__(f"{layout.dtype}x{layout.axes}")


def numba_type(annotation: Any) -> Any:
    kind = kind_of(annotation)
    if kind in NUMBERS:
        return NUMBERS[kind]
    if isinstance(kind, ArrayLayout):
        return ArrayType(kind)
    if kind is range:
        return types.range_state64_type
    if get_origin(kind) is tuple:
        return types.BaseTuple.from_types([*map(numba_type, get_args(kind))])
    if kind is Any or issubclass(kind, Struct):
        return StructType(Struct if kind is Any else kind)
    members = inspect.get_annotations(kind).values()
    return types.BaseTuple.from_types([*map(numba_type, members)], kind)


@register_model(StructType)
@register_model(ArrayType)
class Address(models.PrimitiveModel):
    """Of a struct's words, or of the three words that describe an array."""

    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, WORD.as_pointer())


def _raise_if(context: Any, builder: Any, is_wrong: Any, kind: type, message: str) -> None:
    with cgutils.if_unlikely(builder, is_wrong):
        context.call_conv.return_user_exc(builder, kind, (message,))


@lower_cast(StructType, StructType)
def _cast(context: Any, builder: Any, _: Any, target: StructType, address: Any) -> Any:
    """From a struct of any class. Any will do in place of one that has no fields."""
    if fields_of(target.struct).keys() - fields_of(Struct).keys():
        is_wrong = builder.icmp_signed("!=", builder.load(address), WORD(tag_of(target.struct)))
        _raise_if(context, builder, is_wrong, TypeError, f"this struct is no {target.name}")
    return address


@infer_getattr
class StructAttributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        fields = fields_of(owner.struct)
        return numba_type(fields[name]) if name in fields else None


def _field(builder: Any, owner: StructType, address: Any, name: str) -> Any:
    return builder.gep(address, [WORD(word_of(list(fields_of(owner.struct)).index(name)))])


def _load_constant(builder: Any, address: Any, of_type: Any) -> Any:
    value = builder.load(builder.bitcast(address, of_type.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _set_apart(builder: Any, access: Any, memory: str) -> Any:
    """Tell LLVM that accesses to differently named memory never overlap."""
    module = builder.module
    node = module.add_metadata([memory, module.add_metadata(["multipro"]), WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, WORD(0)]))
    return access


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, owner: StructType, address: Any, name: str) -> Any:
    kind, field = fields_of(owner.struct)[name], _field(builder, owner, address, name)
    if isinstance(kind, ArrayLayout):
        return field
    if kind not in SCALARS:
        return _load_constant(builder, field, WORD.as_pointer())
    stored = ir.DoubleType() if kind is float else WORD
    if owner.struct.is_constant:
        value = _load_constant(builder, field, stored)
    else:
        value = builder.load(builder.bitcast(field, stored.as_pointer()))
        _set_apart(builder, value, f"{owner.name}.{name}")
    return context.cast(builder, value, types.int64, types.boolean) if kind is bool else value


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (owner, given), (address, value) = signature.args, arguments
    stored = types.float64 if fields_of(owner.struct)[name] is float else types.int64
    value = context.cast(builder, value, given, stored)
    field = builder.bitcast(_field(builder, owner, address, name), value.type.as_pointer())
    _set_apart(builder, builder.store(value, field), f"{owner.name}.{name}")


@infer_function(operator.getitem)
@infer_function(operator.setitem)
class Indexing(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        array, index, *value = arguments
        if not isinstance(array, ArrayType):
            return None
        index = types.UniTuple(types.int64, 2) if array.name.endswith("2") else types.int64
        return types.none(array, index, array.element) if value else array.element(array, index)


def _element(context: Any, builder: Any, array: ArrayType, words: Any, index: Any) -> Any:
    def length(word: int) -> Any:
        return _load_constant(builder, builder.gep(words, [WORD(word)]), WORD)

    axes = [index] if index.type == WORD else cgutils.unpack_tuple(builder, index)
    for position, word in zip(axes, (2, 1) if checks_indexes() else (), strict=False):
        # Compared without sign, a negative index is too large.
        is_wrong = builder.icmp_unsigned(">=", position, length(word))
        kernel = context.fndesc.qualname
        _raise_if(
            context, builder, is_wrong, IndexError, f"{kernel} indexes outside a {array.name}"
        )
    if len(axes) == 2:
        index = builder.add(builder.mul(axes[0], length(1)), axes[1])
    first = _load_constant(builder, words, context.get_value_type(array.stored).as_pointer())
    return builder.gep(first, [index], inbounds=True)


@lower_builtin(operator.getitem, ArrayType, types.Any)
def _get_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    value = builder.load(_element(context, builder, array, *arguments))
    return context.cast(
        builder, _set_apart(builder, value, array.name), array.stored, array.element
    )


@lower_builtin(operator.setitem, ArrayType, types.Any, types.Any)
def _set_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    element = _element(context, builder, signature.args[0], *arguments[:2])
    value = context.cast(builder, arguments[2], array.element, array.stored)
    _set_apart(builder, builder.store(value, element), array.name)
    return context.get_dummy_value()
