"""The decorators that compile cpaos's kernels, and where the machine code is kept between runs.

Compiled code here never allocates: Python hands it every array. That lets numba leave out reference
counting, which would otherwise cost more than the work in the search's small functions.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from cpaos.runtime.fragments import register_fragment

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE_PARENT = Path(__file__).parents[2]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and ignores Ctrl-C: keep each call short."""
    folder = _cache_folder(function.__module__)
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual_folder


def inner(function: Function) -> Function:
    """Let kernels call a function. Called from Python, it runs as plain Python."""
    register_fragment(function, always_inline=False)
    return function


def inlined(function: Function) -> Function:
    """As `inner`, for a short function on a hot path: its code is copied into each caller."""
    register_fragment(function, always_inline=True)
    return function


@cache
def _cache_folder(module: str) -> Path | None:
    """A folder named after the source of all the compiled code that a module can call.

    numba's own check looks only at the file of the kernel itself, and would run a stale callee.
    """
    root = _cache_root()
    sources = _compiled_sources(module, {})
    if root is None or not sources.get(module):
        return None
    digest = hashlib.sha256("".join(sources[name] for name in sorted(sources)).encode())
    return root / f"numba-{numba.__version__}-{digest.hexdigest()[:16]}"


def _compiled_sources(module: str, found: dict[str, str]) -> dict[str, str]:
    if module not in found:
        path = _PACKAGE_PARENT.joinpath(*module.split(".")).with_suffix(".py")
        found[module] = path.read_text(encoding="utf-8") if path.is_file() else ""
        for imported in re.findall(r"^from (cpaos\.(?!model)[\w.]+) import", found[module], re.MULTILINE):
            _compiled_sources(imported, found)
    return found


@cache
def _cache_root() -> Path | None:
    """The first writable place. With none, kernels are compiled anew in each run."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111
    places = [os.environ.get("CPAOS_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR"), Path(user_cache, "cpaos")]
    for place in filter(None, places):
        if not str(place).startswith("~") and _can_write(Path(place)):
            return Path(place).absolute()
    return _private_temporary_folder()


def _private_temporary_folder() -> Path | None:
    """Cached code is run, so a folder that another user could have filled will not do."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"cpaos-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 and _can_write(folder) else None


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
