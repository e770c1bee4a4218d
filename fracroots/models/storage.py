"""The stored form of models and results.

A pickle holds a call to :func:`restore` with a kind, a format version and a dict of
built-in, NumPy and pandas objects. It names no other part of the package, so classes
can move or change while old files keep opening. ``restore`` must stay at this path.
"""

import pickle
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from fracroots.exceptions import DataError, SpecificationError

FORMAT = 1

_KINDS: dict[str, type["Stored"]] = {}


def restore(kind: str, version: int, state: dict[str, Any]) -> "Stored":
    if version > FORMAT or kind not in _KINDS:
        raise DataError(
            f"This file holds a {kind!r} in format {version}, from a later fracroots; "
            f"this one reads up to format {FORMAT}. Upgrade fracroots."
        )
    return _KINDS[kind]._from_state(state)


class Stored:
    """Base of everything that can be pickled and saved."""

    _kind: ClassVar[str]
    #: The constructor's arguments, each kept as an attribute of the same name.
    _fields: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls._kind, _KINDS[kind] = kind, cls

    def _state(self) -> dict[str, Any]:
        return {name.lstrip("_"): getattr(self, name) for name in self._fields}

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Any:
        return cls(**state)

    def __reduce__(self) -> tuple:
        return restore, (self._kind, FORMAT, self._state())

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write to a path or an open binary file.

        Parameters
        ----------
        fname : str, path or file
            Where to write.
        remove_data : bool
            Must be False: summaries and forecasts need the data.

        Examples
        --------
        >>> import io, fracroots
        >>> res = fracroots.RobinsonLM(fracroots.simulate(80, 1, seed=0)).test()
        >>> res.save(file := io.BytesIO())
        >>> fracroots.load(io.BytesIO(file.getvalue())).pvalue == res.pvalue
        True
        """
        if remove_data:
            self.remove_data()
        content = pickle.dumps(self, protocol=4)  # whole, before a file is overwritten
        if hasattr(fname, "write"):
            fname.write(content)
        else:
            Path(fname).expanduser().write_bytes(content)

    def remove_data(self) -> None:
        """Not offered: summaries and forecasts need the data."""
        raise SpecificationError(
            "The data cannot be removed, since summaries and forecasts need them. "
            "Save the result whole, or keep only its summary()."
        )

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read what ``save`` wrote; see :func:`fracroots.load`."""
        return load(fname)


def load(fname: Any) -> Any:
    """Read a model or result written by ``save``.

    The file is a pickle, which can run code: open only files that you trust.

    Parameters
    ----------
    fname : str, path or file
        Where to read.

    Returns
    -------
    object
        The saved model or result.

    Examples
    --------
    >>> import io, fracroots
    >>> mod = fracroots.RobinsonLM(fracroots.simulate(80, 1, seed=0))
    >>> mod.save(file := io.BytesIO())
    >>> fracroots.load(io.BytesIO(file.getvalue())).orders
    {'trend': 1.0}
    """
    try:  # pandas' reader also understands the pickles of its older versions
        return pd.read_pickle(fname, compression=None)
    except (pickle.UnpicklingError, EOFError) as error:
        raise DataError(
            f"{fname} is not a whole file written by save() ({error}). Save it again."
        ) from error
    except ImportError as error:
        raise DataError(
            f"{fname} needs a module that is not here ({error}). Install it, or "
            "upgrade NumPy and pandas to the versions that wrote the file."
        ) from error
