"""What all the plots share."""

from typing import Any

from fracroots.exceptions import SpecificationError, require
from fracroots.inputs import options

MAIN, ACCENT, MUTED = "C0", "C3", "0.4"
Size = tuple[float, float]


def _read_size(figsize: Any) -> Size:
    sides = [options.number(x, "Each side of figsize") for x in options.listed(figsize)]
    if len(sides) != 2 or min(sides) <= 0:
        raise SpecificationError(
            f"figsize must be a width and a height in inches, as (7, 4); got {figsize}."
        )
    return sides[0], sides[1]


def figure(fig: Any, size: Size, figsize: Any = None) -> Any:
    """``fig``, or a new figure of the user's ``figsize``, else of ``size``."""
    if figsize is not None:
        size = _read_size(figsize)
    if fig is not None:
        return fig
    return require("matplotlib.pyplot", "plot").figure(
        figsize=size, layout="constrained"
    )


def axes(ax: Any, figsize: Any = None, size: Size = (7, 4.2)) -> Any:
    return figure(None, size, figsize).add_subplot() if ax is None else ax


def plain(name: str) -> str:
    """Keep matplotlib from reading a name as maths."""
    return name.replace("$", r"\$")
