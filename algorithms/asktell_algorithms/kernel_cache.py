"""Numba's cache of compiled code, made to hold wherever and however the package is installed.

Left to itself it refuses to start without a writable folder, fails on a damaged file or a full disk, misses
a change to a kernel or a constant of another file, and can mix up two signatures saved at the same time.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import stat
import sys
import tempfile
import types
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import caching, config


def cache_on_disk(dispatcher: Any) -> Any:
    """In numba's usual places, or else in a private temporary folder, or else not at all."""
    if config.DISABLE_JIT:
        return dispatcher
    try:
        dispatcher._cache = _Cache(dispatcher.py_func)
    except RuntimeError:
        usual = config.CACHE_DIR
        with contextlib.suppress(RuntimeError, OSError):
            try:
                config.CACHE_DIR = _private_folder()
                dispatcher._cache = _Cache(dispatcher.py_func)
            finally:
                config.CACHE_DIR = usual
    return dispatcher


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_file(signature, context.codegen())
        try:
            return super().load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(signature, compiled.codegen)
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)

    def _choose_file(self, signature: Any, codegen: Any) -> None:
        """One for each signature and processor, since the machines of a cluster may share the folder.

        And for each state of the sources: numba writes an index before the code that it points to.
        """
        stamp = self._impl.locator.get_source_stamp(), _digest_with_imports(self._py_func.__module__)
        variant = hashlib.sha256(f"{signature}{codegen.magic_tuple()}{stamp}".encode()).hexdigest()[:16]
        name = f"{self._impl.filename_base}.{variant}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, stamp)


@functools.cache
def _digest_with_imports(module: str) -> str:
    """Of the files whose kernels and constants this module can use, however indirectly."""
    found, unread = {module}, [module]
    while unread:
        new = _source(unread.pop()).imports - found
        found |= new
        unread += new
    return hashlib.sha256(b"".join(_source(name).digest for name in sorted(found))).hexdigest()


class _Source(NamedTuple):
    digest: bytes
    imports: frozenset[str]


@functools.cache
def _source(name: str) -> _Source:
    """It follows imports of kernels from anywhere, and any others from our packages or from its own."""
    module = sys.modules.get(name)
    try:
        text = Path(getattr(module, "__file__", None) or "").read_bytes()
    except OSError:
        return _Source(b"", frozenset())
    values, package = _own_values(module, text), name.partition(".")[0]
    stated = (
        importlib.util.resolve_name(its.decode(), vars(module).get("__package__"))
        for its in re.findall(rb"^(?:from|import) ([\w.]+)", text, re.MULTILINE)
        if vars(module).get("__package__") or not its.startswith(b".")
    )
    others = {*stated, *(value.__name__ for value in values if isinstance(value, types.ModuleType))}
    near = {other for other in others if other.startswith("asktell_") or other.partition(".")[0] == package}
    kernels = {value.__module__ for value in values if type(value).__module__.startswith("numba.")}
    imports = frozenset(other for other in near | kernels if not other.startswith("numba."))
    return _Source(hashlib.sha256(text).digest(), imports)


def _own_values(module: Any, text: bytes) -> list[Any]:
    """A module's globals, without the submodules that only other files have imported.

    Python adds those to their package. If they counted, a kernel would be compiled again in each process that
    happens to have loaded other parts of that package.
    """
    statements = re.findall(rb"^[ \t]*from [\w.]+ import (\([^)]*|.*)", text, re.MULTILINE)
    imported = set(re.findall(r"\w+", b" ".join(statements).decode(errors="replace")))
    return [
        value
        for key, value in list(vars(module).items())
        if key in imported or value is not sys.modules.get(f"{module.__name__}.{key}")
    ]


def _private_folder() -> str:
    """What is in it gets run, so it must be this user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir(), f"asktell-kernels-{user}")
    folder.mkdir(0o700, exist_ok=True)
    facts = folder.lstat()
    if user is not None and (
        facts.st_uid != user or facts.st_mode & 0o077 or not stat.S_ISDIR(facts.st_mode)
    ):
        raise PermissionError(f"{folder} is not private")
    return str(folder)
