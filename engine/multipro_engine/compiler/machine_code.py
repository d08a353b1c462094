"""Calling compiled kernels. This needs llvmlite alone, which loads far sooner than Numba.

A struct is passed as a row of 8-byte words: its class's tag, then three for each field. The first
of those is a number, or the address of an array or of another struct. An array's other two are
the lengths of its last axis and of its first.
"""

import ctypes
import inspect
import os
import pickle
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np

from multipro_engine.compiler.kernels import SCALARS, ArrayLayout, Struct, fields_of

C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}
CHECK_VARIABLE = "MULTIPRO_CHECK_INDEXES"
# Numba's statuses for a return, with a value and without.
RETURNED = (0, -2)


def checks_indexes() -> bool:
    """Whether this is the slower build for tests, which checks every index."""
    return os.environ.get(CHECK_VARIABLE, "0") not in ("", "0")


def tag_of(struct: type) -> int:
    return zlib.crc32(f"{struct.__module__}.{struct.__name__}".encode())


def word_of(field_number: int) -> int:
    """Where a field's words begin. With the number of fields, that is a struct's size."""
    return 1 + 3 * field_number


@cache
def processor() -> tuple[str, str, str]:
    """The system, the processor and its features, all of which machine code depends on."""
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu, features, opt=3, codemodel="jitdefault", jit=True)


def symbol_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}".replace(".", "_")


class Raised(ctypes.Structure):
    """How Numba's record of an exception begins: a pickle of its class, arguments and place."""

    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


class MachineCode:
    def __init__(self, object_file: bytes) -> None:
        import llvmlite.binding as llvm

        machine = target_machine()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
        self._engine.finalize_object()
        self._functions: dict[Callable[..., Any], tuple[Any, list[Any]]] = {}

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Raises what the kernel raises, and `TypeError` for a struct or array of a wrong kind."""
        if function not in self._functions:
            self._functions[function] = self._find(function)
        (compiled, kinds), packed = self._functions[function], dict[Struct, Words]()
        passed = [
            argument if kind in C_TYPES else _pack(argument, kind, packed)
            for argument, kind in zip(arguments, kinds, strict=True)
        ]
        returns = function.__annotations__["return"]
        result, raised = C_TYPES.get(returns, ctypes.c_int64)(), ctypes.POINTER(Raised)()
        status = compiled(ctypes.byref(result), ctypes.byref(raised), *passed)
        for struct, words in packed.items():
            words.unpack(struct)
        if status not in RETURNED:
            raise _exception(function, status, raised)
        return None if returns is None else result.value

    def _find(self, function: Callable[..., Any]) -> tuple[Any, list[Any]]:
        """The compiled function, and the kinds of its parameters."""
        *kinds, _ = inspect.get_annotations(function).values()
        c_types = [C_TYPES.get(kind, ctypes.c_void_p) for kind in kinds]
        # Numba's convention: a place for the result, one for an exception, then the arguments.
        prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, *c_types)
        if not (address := self._engine.get_function_address(symbol_of(function))):
            raise TypeError(f"{function.__name__} is not among the compiled entries")
        return prototype(address), kinds


def _exception(function: Callable[..., Any], status: int, raised: Any) -> Exception:
    error: Exception = RuntimeError(f"status {status}")
    place = None
    if raised:
        pickled = ctypes.string_at(raised.contents.pickled, raised.contents.size)
        kind, arguments, place = pickle.loads(pickled)
        error = kind(*arguments)
    where = " by {} in {}, line {}".format(*place) if place else ""
    error.add_note(f"Raised in compiled code{where}, below {function.__name__}")
    return error


class Words:
    """A struct as compiled code sees it. It is kept, since finding an array's address is slow."""

    def __init__(self, struct: type) -> None:
        fields = [(word_of(n), *field) for n, field in enumerate(fields_of(struct).items())]
        self._numbers = [field for field in fields if field[2] in SCALARS]
        self._arrays = [field for field in fields if isinstance(field[2], ArrayLayout)]
        self._structs = [field for field in fields if field not in self._numbers + self._arrays]
        self._known: dict[int, ref[memoryview]] = {}
        words = np.zeros(word_of(len(fields)), np.int64)
        words[0] = tag_of(struct)
        self._ints, self._floats = words.data, words.view(np.float64).data
        self.address = int(words.ctypes.data)

    def pack(self, struct: Struct, packed: dict[Struct, "Words"]) -> None:
        values, ints, known = vars(struct), self._ints, self._known
        for at, name, kind in self._numbers:
            (self._floats if kind is float else ints)[at] = kind(values[name])
        for at, name, kind in self._arrays:
            array = values[name]
            if at not in known or known[at]() is not array:
                held = np.asarray(array)
                if held.dtype != kind.dtype or held.ndim != kind.axes or not array.c_contiguous:
                    raise TypeError(f"{type(struct).__name__}.{name} must be a plain {kind}")
                ints[at], ints[at + 1], ints[at + 2] = held.ctypes.data, held.shape[-1], len(held)
                known[at] = ref(array)
        for at, name, kind in self._structs:
            ints[at] = _pack(values[name], kind, packed)

    def unpack(self, struct: Struct) -> None:
        values = vars(struct)
        for at, name, kind in self._numbers:
            values[name] = kind((self._floats if kind is float else self._ints)[at])


_words: WeakKeyDictionary[Struct, Words] = WeakKeyDictionary()


def _pack(struct: Any, kind: Any, packed: dict[Struct, Words]) -> int:
    """A struct of `Any` kind is checked by its tag, where a kernel takes it for some class."""
    if type(struct) is not kind and not (kind is Any and isinstance(struct, Struct)):
        raise TypeError(f"a kernel takes {kind.__name__}, and was given {type(struct).__name__}")
    if struct not in packed:
        words = packed[struct] = _words.get(struct) or Words(type(struct))
        _words[struct] = words
        words.pack(struct, packed)
    return packed[struct].address
