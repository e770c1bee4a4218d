"""Recompute the tables of all five papers: python run_all.py [--data FOLDER]."""

import caporale_gil_alana_2005
import caporale_gil_alana_2006
import gil_alana_2000
import gil_alana_2001
import gil_alana_2005
from comparison import run

if __name__ == "__main__":
    run(
        gil_alana_2000.main,
        gil_alana_2001.main,
        gil_alana_2005.main,
        caporale_gil_alana_2005.main,
        caporale_gil_alana_2006.main,
    )
