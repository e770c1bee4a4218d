"""What the studies share. Each writes the tables that the manual includes."""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import fracroots

TABLES = Path(__file__).parents[1] / "tables"

FACTORS = {
    "trend": {"trend": 1},
    "cycle 10": {"cycle": (0.5, 10)},  # on the Fourier grid at every T used
    "cycle 7.3": {"cycle": (0.5, 7.3)},
    "quarterly": {"seasonal4": 1},
    "monthly": {"seasonal12": 1},
    "trend x 4 x cycle 24": {"trend": 1, "seasonal4": 0.5, "cycle": (0.5, 24)},
    "trend x 4 x 12": {"trend": 1, "seasonal4": 0.5, "seasonal12": 0.5},
}


def write(name, rows):
    frame = pd.DataFrame(rows)
    frame.to_csv(TABLES / f"{name}.csv", index=False)
    print(f"\n{name}\n{frame.to_string(index=False)}", flush=True)


def percent(share):
    return f"{100 * share:.1f}"


def main(*parts):
    """Run the parts named on the command line, or all of them."""
    known = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(known)}")
    warnings.simplefilter("ignore", fracroots.FracrootsWarning)
    for name in parser.parse_args().parts or known:
        known[name]()
