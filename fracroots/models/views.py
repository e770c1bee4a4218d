"""Let results offer ``summary()`` and plots without importing the layer above.

The presentation layer registers a function for each view when the package loads.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fracroots.models.inputs.options import Function

_VIEWS: dict[str, Callable[..., Any]] = {}


def register(name: str) -> Callable[[Function], Function]:
    def add(function: Function) -> Function:
        _VIEWS[name] = function
        return function

    return add


def show(name: str, *args: Any, **options: Any) -> Any:
    return _VIEWS[name](*args, **options)


class Printable:
    """A result that shows its summary in a terminal or a notebook."""

    if TYPE_CHECKING:

        def summary(self) -> Any: ...

    def _brief(self) -> Any:
        return self.summary()

    def __repr__(self) -> str:
        return self._brief().as_text()

    def _repr_html_(self) -> str:
        return self._brief().as_html()
