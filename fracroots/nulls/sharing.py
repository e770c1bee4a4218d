"""Keep what samples of one length have in common, for as long as a call lasts.

Sharing saves time and changes no digit, so the callers need not know about it.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

BUDGET = 192 * 2**20  # bytes; enough for the default draws with short memory

Value = TypeVar("Value")


@dataclass
class _Store:
    nobs: int = 0
    used: int = 0
    items: dict[Hashable, Any] = field(default_factory=dict)


_store: ContextVar[_Store | None] = ContextVar("store", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Within this block, random numbers and tables are made once."""
    token = _store.set(_store.get() or _Store())
    try:
        yield
    finally:
        _store.reset(token)


def shared(nobs: int, key: Hashable, make: Callable[[], Value]) -> Value:
    """``make()``, or what it gave before for this length and key."""
    store = _store.get()
    if store is None:
        return make()
    if store.nobs != nobs:
        store.nobs, store.used, store.items = nobs, 0, {}
    if key in store.items:
        return store.items[key]
    value = make()
    size = getattr(value, "nbytes", 100 * nobs)
    if store.used + size <= BUDGET:
        store.used, store.items[key] = store.used + size, value
    return value
