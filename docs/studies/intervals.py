"""Coverage of confidence sets, Wald intervals and forecasts, and peers' estimates.

About half an hour. The peers need pyelw, and R with its fracdiff package.
"""

import subprocess

import numpy as np
from common import FACTORS, main, percent, write

from fracroots import RobinsonLM, simulate


def sets():
    rows = []
    for seed, orders in enumerate(
        [{"trend": 0.7}, {"seasonal4": 0.4}, {"cycle": (0.3, 7.3)}]
    ):
        ((key, value),) = orders.items()
        d = np.ravel(value)[0]
        grid = {key: np.round(d + np.arange(-2, 3) / 10, 2)}
        row = {"Orders": str(orders)}
        for label, centered in (("Published", False), ("Centered", True)):
            covered = []
            for y in simulate(120, orders, seed=seed, repetitions=2000).T:
                mod = RobinsonLM(y, orders=orders, trend="ct")
                pieces = mod.scan(grid, centered=centered).conf_int()
                covered.append(((pieces["lower"] <= d) & (d <= pieces["upper"])).any())
            row[label] = percent(np.mean(covered))
        rows.append(row)
    write("sets", rows)


def estimates():
    rows, nobs, ahead = [], 500, 12
    cases = [
        ({"trend": 0.4}, "c", "white"),
        ({"trend": 1.4}, "c", "white"),
        ({"seasonal4": 0.4}, "c", "white"),
        ({"seasonal12": 0.7}, "c", "white"),
        ({"nyquist": 0.4}, "c", "white"),
        ({"cycle": (0.4, 7.3)}, "c", "white"),
        (FACTORS["trend x 4 x cycle 24"], "c", "white"),
        ({"trend": 0.4}, "ct", "white"),
        ({"trend": 1}, "c", "bloomfield(1)"),
        ({"trend": 1}, "c", "ar(1)"),
    ]
    for seed, (orders, trend, errors) in enumerate(cases):
        truth = np.array([np.ravel(value)[0] for value in orders.values()])
        names = [f"d.{key}" for key in orders]
        tau = None if errors == "white" else 0.5
        samples = simulate(
            nobs + ahead,
            orders,
            errors=errors,
            error_params=tau,
            seed=seed,
            repetitions=2000,
        )
        misses, covered, inside = [], [], []
        for y in samples.T:
            fit = RobinsonLM(y[:nobs], orders=orders, trend=trend, errors=errors).fit()
            low, high = fit.conf_int().loc[names].to_numpy().T
            misses.append(fit.params[names].to_numpy() - truth)
            covered.append((low < truth) & (truth < high))
            low, high = fit.get_forecast(ahead).conf_int().T
            inside.append(((low < y[nobs:]) & (y[nobs:] < high))[[0, -1]])
        rows.append(
            {
                "Orders": ", ".join(f"{key} {value}" for key, value in orders.items()),
                "Trend": trend,
                "Errors": errors,
                "Bias": ", ".join(f"{x:.3f}" for x in np.mean(misses, axis=0)),
                "Order covered": ", ".join(map(percent, np.mean(covered, axis=0))),
                "Forecast covered": " / ".join(map(percent, np.mean(inside, axis=0))),
            }
        )
    write("estimates", rows)


def peers():
    from pyelw import ELW

    code = "cat(fracdiff::fracdiff(scan(file('stdin'), quiet=TRUE), drange=c(0, .5))$d)"
    rows = []
    for seed, d in enumerate((0.2, 0.4, 1.4)):
        y = simulate(10_000, d, seed=seed)
        fit, local = RobinsonLM(y, trend="c").fit(), ELW().fit(y, m=2000)
        whole = int(d)  # R's estimator takes a stationary series
        text = "\n".join(map(str, np.diff(y, whole)))
        other = float(
            subprocess.check_output(["Rscript", "-e", code], input=text, text=True)
        )
        rows.append(
            {
                "True d": d,
                "fracroots": f"{fit.params['d.trend']:.4f} ({fit.bse['d.trend']:.4f})",
                "R fracdiff": f"{other + whole:.4f}",
                "pyelw": f"{local.d_hat_:.4f} ({local.ase_:.4f})",
            }
        )
    write("peers", rows)


if __name__ == "__main__":
    main(sets, estimates, peers)
