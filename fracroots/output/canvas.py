"""What all the plots share."""

from typing import Any

from fracroots.exceptions import require

MAIN, ACCENT, MUTED = "C0", "C3", "0.4"


def figure(fig: Any, size: tuple[float, float]) -> Any:
    if fig is not None:
        return fig
    return require("matplotlib.pyplot", "plot").figure(
        figsize=size, layout="constrained"
    )


def axes(ax: Any) -> Any:
    return figure(None, (7, 4.2)).add_subplot() if ax is None else ax


def plain(name: str) -> str:
    """Keep matplotlib from reading a name as maths."""
    return name.replace("$", r"\$")
