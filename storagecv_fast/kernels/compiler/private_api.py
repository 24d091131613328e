"""Every use of Numba's undocumented parts. It is imported only on the releases in `jit.TESTED_NUMBA`.

Each part is here for the time that it saves, which docs/running.md lists. None changes a result.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import prange, types
from numba.core import cgutils, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from . import cache


class _Cache(NullCache):
    """Numba readies its whole compiler before it loads cached code, which takes longer than a sweep of 25 cases and
    imports SciPy if that is installed. Machine code needs only the runtime; a miss readies the compiler anyway."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.entries = cache.Entries(function)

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


# Each wrapper, by which C or Python could call a function, takes time to compile.
_njit = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = _njit(function, **options)
    dispatcher._cache = _Cache(function)
    return dispatcher


def kernel(function: Callable[..., Any]) -> Any:
    """Without Numba's runtime it cannot allocate, and passing arrays costs no reference counts."""
    return _cached(function, _nrt=False, forceinline=False, no_cpython_wrapper=function.__name__.startswith("_"))


def inline(function: Callable[..., Any]) -> Any:
    return _njit(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


@intrinsic
def _pointer_to(typing_context: Any, value: Any) -> Any:
    """One pointer is much quicker to compile a `prange` loop for than the dozens of arrays behind it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, values[0])
        return builder.bitcast(slot, context.get_value_type(signature.return_type))

    return types.CPointer(value)(value), generate


@intrinsic
def _call(typing_context: Any, address: Any, worker: Any, workers: Any, pointer: Any) -> Any:
    """Call the kernel at `address` with the arguments behind `pointer`; True if it raised."""
    kinds = (types.int64, types.int64, *pointer.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(types.none, kinds).as_pointer())
        slot = builder.bitcast(values[3], context.get_value_type(pointer.dtype).as_pointer())
        arguments = (values[1], values[2], *cgutils.unpack_tuple(builder, builder.load(slot)))
        status, _ = context.call_conv.call_function(builder, function, types.none, kinds, arguments)
        return status.is_error

    return types.boolean(types.int64, types.int64, types.int64, pointer), generate


def _drive(address: int, raised: np.ndarray, arguments: tuple) -> None:
    shared, count = _pointer_to(arguments), len(raised)
    for worker in prange(count):
        raised[worker] = _call(address, worker, count, shared)


def driver(kernel: Any, arguments: tuple) -> Callable[[np.ndarray, tuple], None]:
    """It calls the kernel through its address: a loop that named it would have LLVM optimise it three times more.

    The driver takes the types of these arguments alone, so it and the kernel cannot disagree.
    """
    kinds = numba.typeof(arguments)
    signature = (types.int64, types.int64, *kinds)
    kernel.compile(signature)
    result, drive = kernel.overloads[signature], _cached(_drive, parallel=True)
    drive.compile((types.int64, types.boolean[::1], kinds))
    drive.disable_compile()
    return partial(drive, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
