"""Compile a kernel at its first call, and keep the machine code between runs."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def _checksum() -> str:
    sources = sorted(files(__package__).iterdir(), key=lambda source: source.name)
    text = b"".join(source.read_bytes() for source in sources if source.name.endswith(".py"))
    return f"{zlib.crc32(text):08x}"


_SOURCES = _checksum()


def kernel(function: Kernel) -> Kernel:
    """A function that Python calls."""
    return _cached(function, fastmath=False)


def vector_kernel(function: Kernel) -> Kernel:
    """The same for a loop over a cloud. Sums may be reordered, and NaN is not provided for."""
    return _cached(function, fastmath=True)


def step(function: Kernel) -> Kernel:
    """A part of kernels that allocates nothing, and so need not count references to arrays."""
    return _internal(function, fastmath=False, _nrt=False)


def vector_step(function: Kernel) -> Kernel:
    return _internal(function, fastmath=True, _nrt=False)


def inlined(function: Kernel) -> Kernel:
    """The body of a loop, which is vectorised only if it is compiled in place."""
    return _internal(function, fastmath=True, _nrt=False, forceinline=True)


def two_way(function: Kernel) -> Kernel:
    """A function that is compiled where a kernel calls it, and interpreted where Python does."""
    compile_as(function, function)
    return function


def compile_as(stand_in: Callable[..., Any], function: Callable[..., Any]) -> None:
    """Make kernels that call `stand_in` run `function`."""
    overload: Any = extending.overload
    options = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}
    overload(stand_in, jit_options=options, strict=False, prefer_literal=False)(lambda *_: function)


def _internal(function: Kernel, **options: bool) -> Kernel:
    jit: Any = numba.njit
    compiled = jit(
        function, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
    )
    return cast(Kernel, compiled)


def _cached(function: Kernel, **options: bool) -> Kernel:
    # Numba checks only a kernel's own file, and would go on using stale code of the kernels that
    # it calls. The cache file is named after the function, so the name carries every source.
    function.__qualname__ += f"_{_SOURCES}"
    jit: Any = numba.njit
    compiled = jit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    # There is no cache where neither the installation nor the user's cache folder is writable.
    with suppress(RuntimeError):
        compiled._cache = _Cache(function)  # type: ignore[no-untyped-call]
    return cast(Kernel, compiled)


class _Cache(FunctionCache):
    """Numba's own cache first imports the whole compiler and SciPy's BLAS, which doubles a start.

    Compiled code needs only the allocator. After a miss, the compiler imports the rest itself.
    """

    def load_overload(self: Any, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
