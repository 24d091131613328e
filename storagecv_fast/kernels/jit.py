"""The decorators that make kernels, and the choice of how they are compiled.

Numba's undocumented parts make kernels quicker to compile, load and call, but any release may change them. They are
used only on the releases that were tested, and never if the environment sets STORAGECV_PUBLIC_NUMBA=1.
"""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

TESTED_NUMBA = ("0.68",)  # add a release once the tests pass with it listed here
USES_PRIVATE_API = (
    os.environ.get("STORAGECV_PUBLIC_NUMBA", "0") in ("", "0")
    and ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA
)

if TYPE_CHECKING or USES_PRIVATE_API:
    from .compiler import private_api as compiler
else:
    from .compiler import public_api as compiler


def kernel(function: Function) -> Function:
    """A serial kernel, cached on disk. It may not allocate.

    One whose name begins with an underscore is for other kernels alone: Python may not call it.
    """
    return function if numba.config.DISABLE_JIT else compiler.kernel(function)


def inline(function: Function) -> Function:
    """A small piece that LLVM copies into each kernel that calls it. Python may not call it."""
    return function if numba.config.DISABLE_JIT else compiler.inline(function)
