"""Compilation of kernels. Importing this module loads numba, so kernels are imported on first use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Reordering sums lets loops vectorise. Infinities keep their meaning, unlike under full fastmath.
_OPTIONS = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: _Function) -> _Function:
    """Compile on first call, without the GIL, and keep the machine code on disk where that is possible."""
    return _compiled(function)


def lean_kernel(function: _Function) -> _Function:
    """One that allocates nothing. It counts no references, so it compiles sooner and inlines without cost."""
    return _compiled(function, _nrt=False, forceinline=True)


def kernel_part(function: _Function) -> _Function:
    """One that only kernels call. With no way in from Python, it compiles in half the time."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def _compiled(function: _Function, **options: Any) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # No cache directory is writable.
        return cast(_Function, numba.njit(**_OPTIONS, **options)(function))
