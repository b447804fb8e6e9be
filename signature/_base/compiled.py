"""Compilation of kernels. Importing this module loads numba, so kernels are imported on first use."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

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


def large_lean_kernel(function: _Function) -> _Function:
    """The same, not inlined: its way in from Python would hold a second copy to compile."""
    return _compiled(function, _nrt=False)


def kernel_part(function: _Function) -> _Function:
    """One that only kernels call. With no way in from Python, it compiles in half the time."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def lean_part(function: _Function) -> _Function:
    """One that only lean kernels call."""
    options = {"no_cpython_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(_Function, numba.njit(**_OPTIONS, **options)(function))


def _compiled(function: _Function, **options: Any) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # No cache directory is writable.
        return cast(_Function, numba.njit(**_OPTIONS, **options)(function))


class _WithoutCollections(event.Listener):  # type: ignore[misc]
    """Compiling makes so many objects that looking for garbage among them takes a tenth of its time."""

    _paused_for: Any = None

    def on_start(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        if gc.isenabled() and str(dispatcher.py_func.__module__).startswith("signature."):
            self._paused_for = dispatcher
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        """Numba calls this after an error too, and compiles in one thread at a time."""
        if compiling.data["dispatcher"] is self._paused_for:
            self._paused_for = None
            gc.enable()


event.register("numba:compile", _WithoutCollections())
