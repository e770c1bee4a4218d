"""Hold BLAS to one thread while work runs, and put its limits back afterwards."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
#: For each thread at work, the libraries that it limited for itself, and their counts.
_own: dict[int, dict[Any, int]] = {}
#: The same for libraries with one limit for the whole process.
_shared: dict[Any, int] = {}
_is_shared: dict[Any, bool] = {}


@cache
def _libraries() -> list[Any]:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # then there are no workers to agree with
        return []
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _limit(library: Any, own: dict[Any, int]) -> None:
    count = library.get_num_threads()
    if not count or count == 1:
        return
    if library not in _is_shared:
        # OpenBLAS usually has one limit and MKL one per thread, so find out.
        probe = threading.Thread(target=library.set_num_threads, args=(1,))
        probe.start()
        probe.join()
        _is_shared[library] = library.get_num_threads() == 1
    (_shared if _is_shared[library] else own)[library] = count
    library.set_num_threads(1)


def _restore(counts: dict[Any, int]) -> None:
    while counts:
        library, count = counts.popitem()
        library.set_num_threads(count)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Use one BLAS thread, since its rounding depends on the thread count."""
    thread = threading.get_ident()
    if thread in _own:
        yield
        return
    try:
        with _lock:
            _own[thread] = {}
            for library in _libraries():
                _limit(library, _own[thread])
        yield
    finally:
        with _lock:
            _restore(_own.pop(thread, {}))
            if not _own:
                _restore(_shared)
