"""Which build of the compiled kernels runs on this processor."""

import functools
import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from roughinv._ext import cpu

__all__ = ["available_paths", "fill", "module_of", "vector_path"]


def module_of(path: str) -> str:
    return f"roughinv._ext.fill_{path}"


def available_paths() -> list[str]:
    """Those that were built and that the processor can run, widest first."""
    return [path for path in cpu.vector_paths() if find_spec(module_of(path))]


@functools.cache
def vector_path() -> str:
    """The widest, unless ROUGHINV_VECTOR_PATH names another that is available."""
    paths, wanted = available_paths(), os.environ.get("ROUGHINV_VECTOR_PATH", "").lower()
    return wanted if wanted in paths else paths[0]


if TYPE_CHECKING:
    from roughinv._ext import fill
else:
    fill = import_module(module_of(vector_path()))
