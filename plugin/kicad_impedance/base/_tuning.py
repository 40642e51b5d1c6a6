"""Settings of the interpreter and its libraries that suit many small matrices and objects."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

_RARELY = 1_000_000
_LARGE_BLOCK = 30 << 20
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


_kept: list[object] | None = None


def never_free() -> None:
    """For a process that ends by `os._exit`: freeing a large board's objects one by one is slow."""
    global _kept
    _kept = []


def keep_until_exit(thing: object) -> None:
    """Only after `never_free`."""
    if _kept is not None:
        _kept.append(thing)


def start_without_blas_threads() -> None:
    """For a process of our own. It works only before NumPy is imported."""
    if "numpy" not in sys.modules:
        os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))


def one_blas_thread() -> Any:
    """The matrices are small: BLAS threads would only get in each other's way."""
    if all(os.environ.get(name) == "1" for name in _BLAS_THREADS):
        return nullcontext()
    return _thread_pools("numpy" in sys.modules).limit(limits=1)


@cache
def _thread_pools(has_numpy: bool) -> Any:
    """Finding the libraries is slow, and only NumPy's matters."""
    from threadpoolctl import ThreadpoolController  # Deferred: this folder must import without it.

    return ThreadpoolController()


@cache
def keep_the_heap() -> None:
    """Freeing one large block makes glibc keep its heap, where it would map each matrix anew."""
    bytes(_LARGE_BLOCK)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """An audit makes millions of objects and no cycles; searching for some costs a quarter."""
    before = gc.get_threshold()
    gc.set_threshold(_RARELY)
    try:
        yield
    finally:
        gc.set_threshold(*before)
