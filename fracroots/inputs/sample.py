"""The checked series and its regressors."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import gaps, mistakes, options, values
from fracroots.inputs.time import Timeline, place_rows
from fracroots.numerics.linalg import Array

TRENDS = {
    "n": [],
    "c": ["const"],
    "ct": ["const", "trend"],
    "ctt": ["const", "trend", "trend_squared"],
}


@dataclass(frozen=True)
class Sample:
    """Finite values on consecutive dates. The arrays are the package's own copies."""

    y: Array
    name: str
    time: Timeline
    #: Whether the caller passed pandas objects, and so gets them back.
    labelled: bool
    #: The caller's regressors (T, k), without the columns that ``trend`` adds.
    exog: Array
    exog_names: list[str]
    trend: str = "n"
    #: The relative rounding error of y, and the largest among the regressors.
    precision: tuple[float, float] = (2.0**-52, 2.0**-52)
    #: Missing rows left out at the start and at the end.
    trimmed: tuple[int, int] = (0, 0)
    #: The columns of each term of a formula.
    terms: dict[str, list[str]] = field(default_factory=dict)
    #: The rows whose value is missing and to be estimated; ``y`` has a stand-in there.
    gaps: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    #: The gaps in which a regressor is a stand-in too.
    imputed: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    #: How missing values are treated, in later rows as well.
    missing: str = "trim"

    def state(self) -> dict[str, Any]:
        """The fields as plain data."""
        state = {**vars(self), **self.time.state()}
        del state["time"]
        return state

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Sample":
        fields = {k: v for k, v in state.items() if k not in ("index", "dates")}
        return cls(time=Timeline.from_state(state), **fields)

    @property
    def index(self) -> pd.Index:
        return self.time.index

    @property
    def nobs(self) -> int:
        return len(self.y)

    @property
    def observed(self) -> Array:
        """Whether each row has a value of its own."""
        return ~np.isin(np.arange(self.nobs), self.gaps)

    @property
    def endog(self) -> Array:
        """The series as it was given, with NaN in the gaps."""
        return np.where(self.observed, self.y, np.nan)

    @property
    def columns(self) -> list[str]:
        return TRENDS[self.trend] + self.exog_names

    @property
    def design(self) -> Array:
        """All the regressors, (T, k)."""
        return np.hstack([trend_columns(self.trend, 0, self.nobs), self.exog])

    @property
    def has_constant(self) -> bool:
        return self.trend != "n" or bool((self.exog == self.exog[0]).all(axis=0).any())

    def label(self, x: Array, name: str | None = None) -> Any:
        """A value per date, in the caller's kind of container."""
        return pd.Series(x, self.index, name=name) if self.labelled else x

    def with_trend(self, trend: str) -> "Sample":
        return replace(self, trend=trend)

    def rows(self, run: slice) -> "Sample":
        return replace(
            self,
            y=self.y[run],
            time=self.time.rows(run),
            exog=self.exog[run],
            trimmed=(0, 0),
            gaps=np.flatnonzero(np.isin(np.arange(self.nobs)[run], self.gaps)),
            imputed=np.flatnonzero(np.isin(np.arange(self.nobs)[run], self.imputed)),
        )

    def with_only(self, names: list[str]) -> "Sample":
        """Without the other regressors of the caller's."""
        terms = {
            term: [x for x in own if x in names] for term, own in self.terms.items()
        }
        return replace(
            self,
            exog=self.exog[:, [self.exog_names.index(name) for name in names]],
            exog_names=names,
            terms={term: own for term, own in terms.items() if own},
        )

    def lags(self) -> list[str]:
        """The regressors that repeat the series some rows later."""
        y, found = self.endog, []
        slack = 1e-6 * np.abs(np.diff(self.y)).sum() / self.nobs
        # A series that repeats itself is the lag of any regressor that does so too.
        distinct = (np.diff(np.sort(self.y)) > slack).sum() if self.exog_names else 0
        if distinct < max(self.nobs / 10, 8):
            return []
        recent = y[-2::-1][: min(self.nobs // 3, 60)]
        for name, x in zip(self.exog_names, self.exog.T, strict=True):
            for lag in 1 + np.flatnonzero(np.abs(recent - x[-1]) < slack):
                if (
                    not (np.abs(x[lag:] - y[:-lag]) > slack).any()
                    and np.diff(x, 2).any()
                ):
                    found.append(name)
        return found

    def find_columns(self, names: Any) -> list[str]:
        """The columns meant by names of columns or of terms, or by positions."""
        known = {**self.terms, **{name: [name] for name in self.columns}}
        squeezed = {name.replace(" ", ""): found for name, found in known.items()}
        chosen = set()
        for name in [] if names is None else options.listed(names):
            if isinstance(name, int | np.integer) and 0 <= name < len(self.columns):
                name = self.columns[name]
            found = known.get(str(name)) or squeezed.get(str(name).replace(" ", ""))
            if not found:
                raise SpecificationError(
                    f"joint names {name!r}, which is not a regressor of this model. "
                    + options.suggestion(name, known)
                )
            chosen.update(found)
        return [name for name in self.columns if name in chosen]


def trend_columns(trend: str, start: int, stop: int) -> Array:
    """Powers of t = start + 1..stop."""
    return np.arange(start + 1.0, stop + 1)[:, None] ** np.arange(len(TRENDS[trend]))


def read_trend(trend: Any) -> str:
    return "n" if trend is None else options.choice(trend, TRENDS, "trend")


def _same_instants(a: pd.Index, b: pd.Index) -> bool:
    zoned = all(getattr(index, "tz", None) is not None for index in (a, b))
    return zoned and bool((a == b).all())


def check_same_rows(a: pd.Index, b: pd.Index, names: str, labelled: bool) -> None:
    """Refuse to pair rows whose labels, if both have them, or counts differ."""
    if len(a) == len(b) and (not labelled or a.equals(b) or _same_instants(a, b)):
        return
    what = f"different lengths, {len(a)} and {len(b)}"
    if labelled:
        pairs = enumerate(zip(a, b, strict=False))
        row = next((i for i, (x, y) in pairs if repr(x) != repr(y)), None)
        what = (
            f"different indexes, of {len(a)} and {len(b)} rows"
            if row is None
            else f"different indexes: row {row} is {a[row]!r} in one and {b[row]!r} "
            "in the other"
        )
    raise DataError(
        f"{names} have {what}. Give them the same dates first, with align() or by "
        "joining them in one DataFrame."
    )


def read_columns(frame: pd.DataFrame, stem: str = "x") -> dict[str, Array]:
    """Numbers by column name. Numbered columns are named as statsmodels does."""
    options.integer(frame.shape[1], "The number of columns", 0, options.MAX_REGRESSORS)
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    columns: dict[str, Array] = {}
    for i, label in enumerate(frame.columns):
        name = values.label_text(label)
        if unnamed:
            name = f"{stem}{i + 1 - ('const' in columns)}"
        column = values.to_numbers(frame.iloc[:, i], name)
        if unnamed and "const" not in columns and (column == 1).all():
            name = "const"
        if name in columns:
            raise DataError(f"Two columns are named {name!r}. Rename or drop one.")
        columns[name] = column
    return columns


def read_sample(
    endog: Any, exog: Any, trend: Any, missing: Any, frame: pd.DataFrame | None = None
) -> Sample:
    """Check and trim the data. ``frame`` is the table they came from, if any."""
    missing = gaps.read_missing(missing)
    series = values.as_column(endog, "endog")
    name = "y" if series.name in (None, 0) else values.label_text(series.name)
    index, labelled = series.index, values.is_labelled(endog)
    table = pd.DataFrame(index=index) if exog is None else values.as_frame(exog, "exog")
    both = labelled and values.is_labelled(exog)
    check_same_rows(index, table.index, "endog and exog", both)
    if values.is_labelled(exog) and not (both and (index.name or hasattr(index, "tz"))):
        index, labelled = table.index, True
    y = values.to_numbers(series.set_axis(index), name)
    columns = read_columns(table.set_axis(index))
    lacking = {name: np.isnan(y)}
    for key, column in columns.items():
        lacking[key] = np.isnan(column) | lacking.get(key, False)
    span = values.observed_span(lacking, index, missing)
    frame = None if frame is None else frame.iloc[span]
    time, places = place_rows(index[span], frame, missing)
    numbers = np.full((len(time), 1 + len(columns)), np.nan)
    numbers[places] = np.column_stack([y, *columns.values()])[span]
    sample = assemble(
        pd.Series(numbers[:, 0], name=name),
        pd.DataFrame(numbers[:, 1:], columns=list(columns)),
        time,
        trend,
        missing,
    )
    mistakes.warn_of_lags(name, sample.lags())
    rounding = [values.precision(table.iloc[:, i]) for i in range(table.shape[1])]
    terms = getattr(getattr(exog, "design_info", None), "term_name_slices", {})
    return replace(
        sample,
        labelled=labelled,
        precision=(values.precision(series), max(rounding, default=2.0**-52)),
        trimmed=(span.start, len(y) - span.stop),
        terms={term: sample.exog_names[run] for term, run in terms.items()},
    )


def assemble(
    series: pd.Series, table: pd.DataFrame, time: Timeline, trend: Any, missing: str
) -> Sample:
    """The sample of named columns of floats, whose NaN are known to be gaps."""
    name, dates = str(series.name), time.labels(slice(None))
    y = values.to_numbers(series.set_axis(dates), name)
    columns = read_columns(table.set_axis(dates))
    holes = np.flatnonzero(np.isnan(y))
    gaps.check_count(len(holes), len(y))
    filled = [gaps.interpolated(column) for column in columns.values()]
    sample = Sample(
        gaps.interpolated(y),
        name,
        time,
        True,
        np.array(filled).reshape(-1, len(y)).T,
        list(columns),
        read_trend(trend),
        gaps=holes,
        imputed=np.flatnonzero(table.isna().to_numpy().any(axis=1)),
        missing=missing,
    )
    for key in set(TRENDS[sample.trend]) & set(columns):
        raise DataError(
            f"trend={sample.trend!r} adds a column {key!r}, and exog has one too, so "
            "they are collinear or cannot be told apart. Use trend='n', or drop or "
            "rename that column."
        )
    return sample
