"""Speed, as ratios within one run. The scans need cyclical-fractional-test."""

import subprocess
import sys
import time

import numpy as np
from common import FACTORS, main, write

from fracroots import RobinsonLM, critical_values, simulate
from fracroots.nulls import noise
from fracroots.workers import single_threaded

THREE = FACTORS["trend x 4 x 12"]


def seconds(*functions, rounds=7):
    """The best time of each; they take turns, so that a busy spell hits them alike."""
    best = np.full(len(functions), np.inf)
    with single_threaded():
        for _ in range(rounds):
            for i, function in enumerate(functions):
                start = time.perf_counter()
                function()
                best[i] = min(best[i], time.perf_counter() - start)
    return best


def numpy_loop(nobs, reps, regressors):
    """One FFT per draw, with everything that does not change computed beforehand."""
    j = np.arange(1, nobs)
    j = j[j * 12 % nobs > 0]
    psi = np.log(np.abs(2 * np.sin(np.pi * np.outer([1, 4, 12], j) / nobs)))
    weight = nobs**2 / 2 * np.linalg.inv(psi @ psi.T)
    basis = (
        np.linalg.qr(np.vander(np.arange(nobs), regressors))[0] if regressors else None
    )
    rng, values = np.random.default_rng(0), np.empty(reps)
    for i in range(reps):
        u = rng.standard_normal(nobs)
        if regressors:
            u -= basis @ (u @ basis)
        power = np.abs(np.fft.fft(u)) ** 2
        score = psi @ power[j] / power[1:].sum()
        values[i] = score @ weight @ score
    return np.quantile(values, [0.9, 0.95, 0.99])


def random_numbers(draw, count):
    for block in range(count // 2**17 + 1):
        draw(noise.stream(0, block), min(2**17, count - block * 2**17))


def milliseconds(value):
    return f"{1000 * value:,.0f}"


def draws():
    rows = []
    for trend, regressors, draw, each in [
        ("n", 0, noise.exponentials, 120),
        ("ct", 2, noise.normals, 240),
    ]:
        ours, loop, floor = seconds(
            lambda trend=trend: critical_values(240, THREE, trend=trend, reps=50_000),
            lambda k=regressors: numpy_loop(240, 50_000, k),
            lambda draw=draw, each=each: random_numbers(draw, 50_000 * each),
        )
        rows.append(
            {
                "Trend": trend,
                "fracroots, ms": milliseconds(ours),
                "Loop, ms": milliseconds(loop),
                "Times faster": f"{loop / ours:.0f}",
                "Random numbers alone, ms": milliseconds(floor),
            }
        )
    write("speed_draws", rows)


def short_memory():
    rows = []
    for name in ("trend", "trend x 4 x 12"):
        calls = [
            lambda errors=errors, tau=tau, name=name: critical_values(
                240,
                FACTORS[name],
                trend="ct",
                errors=errors,
                error_params=tau,
                method="simulate",
                reps=10_000,
            )
            for errors, tau in [("white", None), ("ar(1)", 0.5), ("bloomfield(1)", 0.5)]
        ]
        floor, white, ar, bloomfield = seconds(
            lambda: random_numbers(noise.normals, 10_000 * 240), *calls, rounds=25
        )
        rows.append(
            {
                "Factors": name,
                "White noise, ms": f"{1000 * white:.1f}",
                "Random numbers alone": f"{floor / white:.2f}",
                "AR(1)": f"{ar / white:.1f}",
                "Bloomfield(1)": f"{bloomfield / white:.1f}",
            }
        )
    write("speed_short_memory", rows)


def scans():
    from cyclical_fractional_test import run_cyclical_fractional_test

    rows, orders = [], np.linspace(0, 1, 101)
    for nobs in (240, 2400):
        # The peer centres its 21 frequencies on the periodogram's peak, here T / 8.
        y = simulate(nobs, 0, seed=0, mean=lambda t: 3 * np.cos(2 * np.pi * t / 8))
        grid = {"cycle": (orders, nobs / (nobs // 8 + np.arange(-10, 11)))}

        def peer(y=y):
            found = run_cyclical_fractional_test(
                y,
                n_deterministic_cycles=0,
                include_intercept=True,
                d_search_strategy="fixed_grid",
                d_grid=orders,
            )
            assert found.diagnostics.n_candidates_evaluated == 21 * 101

        def scan(y=y, grid=grid):
            mod = RobinsonLM(y, orders={"cycle": (0, 8)}, trend="c")
            mod.scan(grid, method="asymptotic")

        ours, theirs = seconds(scan, peer)
        rows.append(
            {
                "T": nobs,
                "fracroots, ms": milliseconds(ours),
                "Peer, ms": milliseconds(theirs),
                "Times faster": f"{theirs / ours:.0f}",
            }
        )
    write("speed_scans", rows)


def everyday():
    def model(nobs, orders, errors="white"):
        y = simulate(nobs, orders, seed=0)
        return RobinsonLM(y, orders=orders, trend="ct", errors=errors)

    cyclical, trend = FACTORS["trend x 4 x cycle 24"], FACTORS["trend"]
    calls = {
        "test(), trend, T = 240": model(240, trend).test,
        "test(), three factors, T = 240": model(240, THREE).test,
        "test(), three factors, AR(1), T = 240": model(240, THREE, "ar(1)").test,
        "fit(), three factors, T = 500": model(500, cyclical).fit,
        "fit(), three factors, AR(1), T = 500": model(500, cyclical, "ar(1)").fit,
    }
    for errors in ("white", "ar(1)", "bloomfield(1)"):
        scan = model(240, trend, errors).scan
        calls[f"scan(), trend, {errors}, T = 240"] = lambda scan=scan: scan(
            progress=False
        )
    times = seconds(*calls.values(), rounds=3)
    write("speed_everyday", {"Call": list(calls), "ms": list(map(milliseconds, times))})


LONG = """
import resource, time, warnings, fracroots
warnings.simplefilter("ignore")
orders = {orders}
y = fracroots.simulate({nobs}, orders, seed=0)
times = []
for _ in range(3):
    start = time.perf_counter()
    fracroots.RobinsonLM(y, orders=orders, trend="ct", errors="{errors}").test()
    times.append(time.perf_counter() - start)
print(min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def long_series():
    """Each in a process of its own, whose peak memory is then its own."""
    rows = []
    for orders, errors in [
        ({"trend": 0.4}, "white"),
        ({"trend": 0.4, "seasonal12": 0.2, "cycle": (0.3, 7.3)}, "ar(1)"),
    ]:
        codes = [
            LONG.format(orders=orders, nobs=n, errors=errors) for n in (10**5, 10**6)
        ]
        (short, _), (long, memory) = (
            map(float, subprocess.check_output([sys.executable, "-c", code]).split())
            for code in codes
        )
        rows.append(
            {
                "Model": f"{', '.join(orders)}; {errors}",
                "T = 1,000,000, s": f"{long:.1f}",
                "Peak memory, MB": f"{memory:.0f}",
                "Times the cost at T = 100,000": f"{long / short:.1f}",
            }
        )
    write("speed_long", rows)


if __name__ == "__main__":
    main(draws, short_memory, scans, everyday, long_series)
