"""True size and power at a nominal 5%. About 25 minutes on one core."""

from itertools import count, product

import numpy as np
from common import FACTORS, main, percent, write

from fracroots import rejection_rates

SIZES = (40, 120, 480)
BOTH = [False, True]


def pair(rates, column="finite_sample"):
    return " / ".join(map(percent, rates[column]))


def size():
    """Each cell has its own seed, so that its error is its own."""
    seeds, rows = count(), []
    for (name, orders), nobs in product(FACTORS.items(), SIZES):
        row = {"Factors": name, "T": nobs}
        for errors, trend in product(("white", "ar(1)", "bloomfield(1)"), ("n", "ct")):
            options = {"reps": 20_000}
            if errors != "white":
                options = {"error_params": 0.5, "reps": 4000, "null_reps": 99}
            rates = rejection_rates(
                nobs,
                orders,
                trend=trend,
                errors=errors,
                centered=BOTH,
                seed=next(seeds),
                **options,
            )
            row[f"{errors}, {trend}"] = pair(rates)
            if (errors, trend) == ("white", "ct"):
                limit = pair(rates, "asymptotic")
        rows.append({**row, "chi-squared: white, ct": limit})
    write("size", rows)


def bootstrap():
    seeds, rows = count(1000), []
    for (name, orders), nobs in product(FACTORS.items(), SIZES):
        heavy = {"innovations": "t(3)"}
        shift = {"sigma": np.where(np.arange(nobs) < nobs // 2, 1, 2)}
        memory = {"errors": "ar(1)", "error_params": 0.5}
        iid = {"method": "bootstrap", "null_reps": 99}
        wild = {**iid, "bootstrap": "wild"}
        cases = {
            "t(3): default": heavy,
            "t(3): iid": {**heavy, **iid},
            "t(3), AR(1): iid": {**heavy, **iid, **memory},
            "break: default": shift,
            "break: wild": {**shift, **wild},
            "break, AR(1): wild": {**shift, **wild, **memory},
        }
        row = {"Factors": name, "T": nobs}
        for label, options in cases.items():
            row[label] = pair(
                rejection_rates(
                    nobs,
                    orders,
                    trend="ct",
                    centered=BOTH,
                    reps=4000,
                    seed=next(seeds),
                    **options,
                )
            )
        rows.append(row)
    write("bootstrap", rows)


def power():
    """The last order of each model is moved away from the null."""
    rows = []
    cases = [(name, "white") for name in FACTORS] + [("trend", "ar(1)")]
    for (name, errors), nobs in product(cases, (120, 240)):
        null = FACTORS[name]
        key = list(null)[-1]
        row = {"Factors": name, "Errors": errors, "T": nobs}
        options = {} if errors == "white" else {"error_params": 0.5, "null_reps": 199}
        for shift in (-0.4, -0.2, 0.2, 0.4):
            value = null[key]
            moved = (value[0] + shift, value[1]) if key == "cycle" else value + shift
            rates = rejection_rates(
                nobs,
                {**null, key: moved},
                null,
                trend="ct",
                errors=errors,
                centered=BOTH,
                reps=4000,
                **options,
            )
            row[f"{shift:+}"] = " / ".join(
                f"{100 * x:.0f}" for x in rates["finite_sample"]
            )
        rows.append(row)
    write("power", rows)


if __name__ == "__main__":
    main(size, bootstrap, power)
