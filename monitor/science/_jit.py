"""Compiling numerical kernels with Numba."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise; NaN and infinity keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "forceinline": True,
}


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache on disk where there is a place to write."""
    function.__qualname__ += "_" + _digest_of_imports(function)
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def _digest_of_imports(function: Callable[..., Any]) -> str:
    # Numba's cache watches only the kernel's own file, yet bakes in what it uses from our other modules.
    # So kernels reach those through the module (`omori.RATES`), and their text goes into the cache's name.
    digest = hashlib.sha256()
    for value in function.__globals__.values():
        if inspect.ismodule(value) and value.__name__.startswith("monitor.") and value.__file__:
            digest.update(Path(value.__file__).read_bytes())
    return digest.hexdigest()[:8]
