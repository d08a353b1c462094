"""Calling compiled kernels. This needs llvmlite alone, which loads far sooner than Numba.

A struct is passed as a row of 8-byte words, two for each field: a number, or the address of an
array or of another struct, and then the length of a matrix's rows.
"""

import ctypes
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multipro_engine.compiler.kernels import SCALARS, ArrayLayout, Struct, fields_of

C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}
Packed = dict[Struct, NDArray[np.int64]]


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
        packed: Packed = {}
        passed = [_pack(a, packed) if isinstance(a, Struct) else a for a in arguments]
        returns = function.__annotations__["return"]
        result, exception = C_TYPES.get(returns, ctypes.c_int64)(), ctypes.c_void_p()
        self._functions[function](ctypes.byref(result), ctypes.byref(exception), *passed)
        for struct, words in packed.items():
            _unpack(struct, words)
        return None if returns is None else result.value


def _pack(struct: Struct, packed: Packed) -> int:
    if struct not in packed:
        fields = fields_of(type(struct))
        words = packed[struct] = np.zeros(2 * len(fields) + 1, np.int64)
        ints, floats = words.data, words.view(np.float64).data
        for index, (name, kind) in enumerate(fields.items()):
            value = getattr(struct, name)
            if isinstance(kind, ArrayLayout):
                ints[2 * index], ints[2 * index + 1] = value.obj.ctypes.data, value.shape[-1]
            elif kind is float:
                floats[2 * index] = value
            else:
                ints[2 * index] = int(value) if kind in SCALARS else _pack(value, packed)
    return int(packed[struct].ctypes.data)


def _unpack(struct: Struct, words: NDArray[np.int64]) -> None:
    ints, floats = words.data, words.view(np.float64).data
    for index, (name, kind) in enumerate(fields_of(type(struct)).items()):
        if kind in SCALARS:
            setattr(struct, name, kind((floats if kind is float else ints)[2 * index]))
