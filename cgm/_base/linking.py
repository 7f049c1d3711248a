"""A numba pipeline in which LLVM optimizes each function once.

Left alone, numba turns every function into machine code, copies it into each caller, and optimizes
it again there, so a nest of depth d costs d times its size. Here an inlined function waits for the
kernel that holds it, and a kernel calls another's machine code where it lies.

This leans on private parts of numba. So importing it fails under any version but the one that it
was tested with, and the kernels are then compiled in the usual way.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from llvmlite.binding import parse_assembly
from numba import version_info
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult, Flags

KERNELS: dict[str, Any] = {}  # numba's dispatchers, by `full_name`
WRAPPER = "_ZN7cpython"  # how the symbol of an entry point from Python starts

_TESTED = (0, 68)
_NEEDED = {
    JITCodeLibrary: (
        "_optimize_functions",
        "_optimize_final_module",
        "_finalize_final_module",
        "_get_compiled_object",
    ),
    CompileResult: ("reload_init",),
    Flags: ("nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"),
}
_found = all(hasattr(owner, name) for owner, names in _NEEDED.items() for name in names)
if version_info.short != _TESTED or not _found:
    raise ImportError("This version of numba compiles in another way.")


def full_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"


def pipeline(function: Callable[..., Any], inlined: bool, counted: Callable[[], bool]) -> Any:
    """A `pipeline_class` for `njit`. `counted` says whether references to arrays need counting."""

    class Pipeline(Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
            flags = rest[2]
            flags.nrt = counted()
            flags.forceinline = not flags.nrt
            flags.no_cpython_wrapper = inlined
            flags.no_cfunc_wrapper = True
            library = (_Part if inlined else _Library)(target.codegen(), full_name(function))
            library.enable_object_caching()
            super().__init__(typing, target, library, *rest)

        def define_pipelines(self) -> Any:
            # A symbol holds a serial number. Callers on disk need the same one in every process.
            if full_name(function) in KERNELS:
                self.state.func_id.unique_id = 0
            return super().define_pipelines()

    return Pipeline


class _Callee(NamedTuple):
    """A kernel that must be in memory before its caller is read from disk."""

    name: str
    argument_types: tuple[Any, ...]
    symbol: str

    def __call__(self) -> None:
        kernel = KERNELS[self.name]
        kernel.compile(self.argument_types)
        if kernel.overloads[self.argument_types].fndesc.mangled_name != self.symbol:
            raise LookupError(self.symbol)  # The caller is then compiled anew.


class _Library(JITCodeLibrary):
    """The code of a kernel, without that of the kernels that it calls."""

    def add_linking_library(self, library: Any) -> None:
        compiled = KERNELS[library.name].overloads if library.name in KERNELS else {}
        for types, result in compiled.items():
            if result.library is library:
                self._reload_init.add(_Callee(library.name, types, result.fndesc.mangled_name))
                return
        super().add_linking_library(library)

    def serialize_using_object_code(self) -> Any:
        """The machine code. No caller will copy the bitcode, which is slow to read back."""
        if self.name not in KERNELS:
            return super().serialize_using_object_code()
        # numba still looks there for the name of the entry point from Python.
        entries = [f.name for f in self.get_defined_functions() if f.name.startswith(WRAPPER)]
        stubs = "\n".join(
            f'define linkonce_odr void @"{name}"() {{ ret void }}' for name in entries
        )
        bitcode = parse_assembly(stubs).as_bitcode()
        return self.name, "object", (self._get_compiled_object(), bitcode)

    def _optimize_functions(self, module: Any) -> None:
        """As numba does, but without setting up the passes for mere declarations."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _Part(_Library):
    """The code of an inlined function. It becomes machine code only as part of a kernel."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # It has no address to write to.

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0
