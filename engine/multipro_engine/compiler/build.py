"""Compiling every kernel into one object file. It needs a process of its own, since it
changes Numba's settings and its tables of functions for good.

Numba translates each kernel once, from its annotations, and LLVM then optimises them all together.
Left to itself Numba would optimise a kernel again inside each caller, which takes minutes.
"""

import inspect
import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from multipro_engine.compiler import cache
from multipro_engine.compiler.kernels import ENTRIES, INLINED, KERNELS
from multipro_engine.compiler.machine_code import symbol_of, target_machine


def compile_kernels() -> bytes:
    os.environ.update(NUMBA_OPT="0", NUMBA_DISABLE_JIT="0", NUMBA_LOOP_VECTORIZE="0")
    import llvmlite.binding as llvm

    translated: dict[Callable[..., Any], Any] = {}
    for function in sorted(ENTRIES, key=symbol_of):
        _translate(function, translated)
    module, machine = llvm.parse_assembly(""), target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    libraries = [result.library for result in translated.values()]
    for library in libraries:
        module.link_in(llvm.parse_assembly(library.get_llvm_str()))
    # Numba's own code for such things as `max`.
    for helper in dict.fromkeys(used for own in libraries for used in own._linking_libraries):
        module.link_in(llvm.parse_assembly(str(helper._get_module_for_linking())))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration:
            value.linkage = "internal"
    for function, result in translated.items():
        symbol = result.fndesc.mangled_name
        if function in INLINED:
            module.get_function(symbol).add_function_attribute("alwaysinline")
        if function in ENTRIES:
            exported = module.get_function(symbol)
            exported.name, exported.linkage = symbol_of(function), "external"
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    for needed in module.functions:
        if needed.is_declaration and not needed.name.startswith(("llvm.", "sqrt")):
            raise TypeError(f"a kernel needs {needed.name}, which is not a kernel")
    return bytes(machine.emit_object(module))


def _translate(function: Any, translated: dict[Callable[..., Any], Any]) -> None:
    """Note the kernel's LLVM code, after those of the kernels that it calls."""
    from numba.core import compiler, registry

    from multipro_engine.compiler.numba_types import numba_type

    if function in translated:
        return
    names = function.__code__.co_names
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    for callee in (*map(function.__globals__.get, names), *closure):
        if inspect.isfunction(callee) and callee in KERNELS:
            _translate(callee, translated)
    *parameters, returns = map(numba_type, inspect.get_annotations(function).values())
    flags, target = compiler.Flags(), registry.cpu_target
    flags.nrt, flags.error_model = False, "numpy"
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    contexts = target.typing_context, target.target_context
    result = compiler.compile_extra(*contexts, function, tuple(parameters), returns, flags, {})
    translated[function] = result
    _declare(function, result.signature, result.fndesc)


def _declare(function: Any, signature: Any, description: Any) -> None:
    """Let other kernels call this one by its symbol, without a copy of its code."""
    from numba import types
    from numba.core import registry
    from numba.core.typing.templates import make_concrete_template

    target = registry.cpu_target
    template = make_concrete_template(function.__name__, function, [signature])
    target.typing_context.insert_global(function, types.Function(template))
    target.target_context.insert_user_function(function, description)


def main(module: str, path: Path) -> int:
    """Compile the kernels that `module` imports, unless another process is compiling."""
    try:
        with FileLock(path.with_name("compiling.lock"), timeout=0):
            import_module(module)
            if cache.read(path) is None:
                cache.write(path, compile_kernels())
    except Timeout:
        return cache.BUSY
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
