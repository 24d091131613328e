"""Every use of Numba's undocumented parts. It is imported only on the releases in `jit.TESTED_NUMBA`.

Each part is here for the time that it saves, which docs/running.md lists. None changes a result.
"""

import functools
import gc
import pickle
from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
from numba import prange, types
from numba.core import cgutils, serialize
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from . import cache


class _Cache(NullCache):
    """Numba readies its whole compiler before it loads cached code, which takes longer than a sweep of 25 cases and
    imports SciPy if that is installed. Machine code needs only the runtime; a miss readies the compiler anyway."""

    def __init__(self, entries: cache.Entries) -> None:
        self.entries = entries

    def load_overload(self, signature: Any, context: Any) -> Any:
        if data := cache.read(self.entries.path(signature, context.codegen().magic_tuple())):
            with suppress(Exception):  # it may name a class that has since moved; whatever does not load is a miss
                rtsys.initialize(context)
                result = CompileResult._rebuild(context, *pickle.loads(data))
                if result.signature.args == tuple(signature):
                    return result
        cache.announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses that hold in this process alone
            cache.write(self.entries.path(signature, result.codegen.magic_tuple()), serialize.dumps(result._reduce()))


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba would build a pass manager for each declaration too, which has no code to optimise."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                manager, builder = self._codegen._function_pass_manager()
                manager.run(function, builder)


class _Part(_Library):
    """A function that only other kernels call, kept as LLVM's intermediate code.

    Numba would link its callees into it, optimise them all and make machine code, and do so again at every level of
    callers. `_Whole` does it once.
    """

    def finalize(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to write the address of its environment."""
        return SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Whole(_Library):
    """A function that Python calls, with every part that it reaches."""

    def finalize(self) -> None:
        self._linking_libraries = _callers_first(self)
        super().finalize()


def _callers_first(library: Any) -> list[Any]:
    """All the libraries that it calls on. The linker takes from each only what is wanted so far."""
    ordered: list[Any] = []

    def visit(caller: Any) -> None:
        for callee in caller._linking_libraries:
            if callee not in ordered:
                if isinstance(callee, _Part):
                    visit(callee)
                ordered.append(callee)

    visit(library)
    return ordered[::-1]


def _compiler_of(kind: type) -> type:
    class IntoLibrary(Compiler):
        def __init__(self, typing_context: Any, context: Any, _: Any, *arguments: Any) -> None:
            library = kind(context.codegen(), "kernel")
            library.enable_object_caching()
            super().__init__(typing_context, context, library, *arguments)

    return IntoLibrary


# Without Numba's runtime a kernel cannot allocate, and passing arrays costs no reference counts. Each wrapper, by which
# C or Python could call a function, takes time to compile.
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INTO_PART, _INTO_WHOLE = _compiler_of(_Part), _compiler_of(_Whole)


def _part(function: Callable[..., Any], forceinline: bool) -> Any:
    options = _OPTIONS | {"forceinline": forceinline, "no_cpython_wrapper": True}
    return CPUDispatcher(function, targetoptions=options, pipeline_class=_INTO_PART)


class _Kernel(CPUDispatcher):
    """Python calls its cached machine code, and other kernels call it as a part."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"forceinline": False}, pipeline_class=_INTO_WHOLE)
        self._cache = _Cache(cache.Entries(function))

    def compile(self, signature: Any) -> Any:
        """The compiler makes millions of objects, which Python's collector of cycles would search again and again."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()

    @functools.cached_property
    def part(self) -> Any:
        return _part(self.py_func, forceinline=False)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.part)


def kernel(function: Callable[..., Any]) -> Any:
    return _part(function, forceinline=False) if function.__name__.startswith("_") else _Kernel(function)


def inline(function: Callable[..., Any]) -> Any:
    return _part(function, forceinline=True)


_SHARE = (types.int64, types.int64, types.voidptr)  # a worker, their number, and where the other arguments are
_LOOP = (types.voidptr, types.voidptr, types.boolean[::1])


def _call_at(context: Any, builder: Any, address: Any, kinds: tuple, values: Any) -> Any:
    """Returns the status."""
    function = builder.bitcast(address, context.call_conv.get_function_type(types.none, kinds).as_pointer())
    return context.call_conv.call_function(builder, function, types.none, kinds, values)[0]


@intrinsic
def _share_raises(typing_context: Any, share: Any, worker: Any, workers: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call_at(context, builder, values[0], _SHARE, values[1:]).is_error

    return types.boolean(types.voidptr, *_SHARE), generate


def _loop(share: int, arguments: int, raised: np.ndarray) -> None:
    count = len(raised)
    for worker in prange(count):
        raised[worker] = _share_raises(share, worker, count, arguments)


@functools.cache
def _address_of_loop() -> tuple[int, Any]:
    """One `prange` loop serves every kernel, since it takes only addresses. Its machine code lasts as long as it
    does."""
    loop = numba.njit(_loop, parallel=True, nogil=True, no_cfunc_wrapper=True, no_cpython_wrapper=True)
    loop._cache = _Cache(cache.Entries(_loop))
    loop.compile(_LOOP)
    result = loop.overloads[_LOOP]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name), loop


def _declare_share(context: Any, builder: Any, kernel: Any, kinds: Any) -> Any:
    """A function of `_SHARE` that calls the kernel with the tuple, of these kinds, that is at the address."""

    @intrinsic
    def read(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(builder.bitcast(values[0], context.get_value_type(kinds).as_pointer()))

        return kinds(types.voidptr), generate

    def share(worker: int, workers: int, address: int) -> None:
        kernel(worker, workers, *read(address))

    share.__qualname__ = f"{kernel.__module__}.{kernel.__name__}.share"
    dispatcher = _part(share, forceinline=False)
    dispatcher.compile(_SHARE)
    result = dispatcher.overloads[_SHARE]
    context.add_linking_libs([result.library])
    return builder.bitcast(context.declare_function(builder.module, result.fndesc), cgutils.voidptr_t)


@functools.cache
def _entry_to(kernel: Any) -> Any:
    """`enter(loop, raised, arguments)` runs the kernel through the loop at that address, or if it is 0, by itself."""

    @intrinsic
    def run(typing_context: Any, loop: Any, raised: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            share = _declare_share(context, builder, kernel, arguments)
            address = builder.bitcast(cgutils.alloca_once_value(builder, values[2]), cgutils.voidptr_t)
            with builder.if_else(cgutils.is_null(builder, values[0])) as (alone, in_loop):
                with alone:
                    only = (context.get_constant(types.int64, 0), context.get_constant(types.int64, 1), address)
                    status = _call_at(context, builder, share, _SHARE, only)
                    with cgutils.if_unlikely(builder, status.is_error):
                        context.call_conv.return_status_propagate(builder, status)
                with in_loop:
                    loop = builder.inttoptr(values[0], cgutils.voidptr_t)
                    _call_at(context, builder, loop, _LOOP, (share, address, values[1]))
            return context.get_dummy_value()

        return types.none(types.int64, raised, arguments), generate

    def enter(loop: int, raised: np.ndarray, arguments: tuple) -> None:
        run(loop, raised, arguments)

    enter.__qualname__ = f"{kernel.__module__}.{kernel.__name__}.enter"
    entry = _Kernel(enter)
    entry._cache = _Cache(kernel._cache.entries)
    return entry


def run_alone(kernel: Any, arguments: tuple) -> None:
    _entry_to(kernel)(0, np.zeros(1, bool), arguments)


def run_in_parallel(kernel: Any, raised: np.ndarray, arguments: tuple) -> None:
    """With a worker for each cell of `raised`, which is set if that worker raises."""
    _entry_to(kernel)(_address_of_loop()[0], raised, arguments)
