"""Compilation of kernels. Importing this module loads numba, so kernels are imported on first use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Reordering sums lets loops vectorise. Infinities keep their meaning, unlike under full fastmath.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile on first call, without the GIL, and keep the machine code on disk where that is possible."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No cache directory is writable.
        return cast(_Function, numba.njit(**_OPTIONS)(function))
