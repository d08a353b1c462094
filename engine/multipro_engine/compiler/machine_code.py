"""Calling compiled kernels. This needs llvmlite alone, which loads far sooner than Numba.

A struct is passed as a row of 8-byte words, two for each field: a number, or the address of an
array or of another struct, and then the length of a matrix's rows.
"""

import ctypes
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np

from multipro_engine.compiler.kernels import SCALARS, ArrayLayout, Struct, fields_of

C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}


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


class MachineCode:
    def __init__(self, object_file: bytes) -> None:
        import llvmlite.binding as llvm

        machine = target_machine()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
        self._engine.finalize_object()
        self._functions: dict[Callable[..., Any], Any] = {}

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if function not in self._functions:
            *parameters, _ = inspect.get_annotations(function).values()
            c_types = [C_TYPES.get(parameter, ctypes.c_void_p) for parameter in parameters]
            # Numba's convention: a place for the result, one for an exception, then the arguments.
            prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, *c_types)
            address = self._engine.get_function_address(symbol_of(function))
            self._functions[function] = prototype(address)
        packed: dict[Struct, Words] = {}
        passed = [_pack(a, packed) if isinstance(a, Struct) else a for a in arguments]
        returns = function.__annotations__["return"]
        result, exception = C_TYPES.get(returns, ctypes.c_int64)(), ctypes.c_void_p()
        self._functions[function](ctypes.byref(result), ctypes.byref(exception), *passed)
        for struct, words in packed.items():
            words.unpack(struct)
        return None if returns is None else result.value


class Words:
    """A struct as compiled code sees it. It is kept, since finding an array's address is slow."""

    def __init__(self, struct: type) -> None:
        fields = [(2 * index, *field) for index, field in enumerate(fields_of(struct).items())]
        self._numbers = [field for field in fields if field[2] in SCALARS]
        self._arrays = [(at, name) for at, name, kind in fields if isinstance(kind, ArrayLayout)]
        taken = {field[0] for field in (*self._numbers, *self._arrays)}
        self._structs = [(at, name) for at, name, _ in fields if at not in taken]
        self._known: dict[int, ref[memoryview]] = {}
        words = np.zeros(2 * len(fields) + 1, np.int64)
        self._ints, self._floats = words.data, words.view(np.float64).data
        self.address = int(words.ctypes.data)

    def pack(self, struct: Struct, packed: dict[Struct, "Words"]) -> None:
        values, ints, known = vars(struct), self._ints, self._known
        for at, name, kind in self._numbers:
            (self._floats if kind is float else ints)[at] = kind(values[name])
        for at, name in self._arrays:
            array = values[name]
            if at not in known or known[at]() is not array:
                ints[at], ints[at + 1] = array.obj.ctypes.data, array.shape[-1]
                known[at] = ref(array)
        for at, name in self._structs:
            ints[at] = _pack(values[name], packed)

    def unpack(self, struct: Struct) -> None:
        values = vars(struct)
        for at, name, kind in self._numbers:
            values[name] = kind((self._floats if kind is float else self._ints)[at])


_words: WeakKeyDictionary[Struct, Words] = WeakKeyDictionary()


def _pack(struct: Struct, packed: dict[Struct, Words]) -> int:
    if struct not in packed:
        words = packed[struct] = _words.get(struct) or Words(type(struct))
        _words[struct] = words
        words.pack(struct, packed)
    return packed[struct].address
