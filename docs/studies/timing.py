"""CPU time, of this checkout and of the first release beside it."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fracroots.threads import single_threaded

ROOT, RELEASE = Path(__file__).parents[2], "92d7005"

BEST_OF = """
import time, timeit, warnings, fracroots
warnings.simplefilter("ignore")
{setup}
print(min(timeit.repeat(lambda: {call}, timer=time.process_time, number=1, repeat={n})))
"""


def seconds(*functions, rounds=7):
    """The best time of each; they take turns, so that a busy spell hits them alike."""
    best = np.full(len(functions), np.inf)
    with single_threaded():
        for _ in range(rounds):
            for i, function in enumerate(functions):
                start = time.process_time()
                function()
                best[i] = min(best[i], time.process_time() - start)
    return best


@contextmanager
def released():
    """A folder that holds the released package. This needs a git checkout."""
    files = subprocess.check_output(["git", "archive", RELEASE, "fracroots"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(files)) as archive:
            archive.extractall(folder)
        yield folder


def run_with(package, code):
    """What ``code`` prints in a process that imports fracroots from ``package``."""
    env = {**os.environ, "PYTHONPATH": str(package), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", code]
    return json.loads(subprocess.check_output(command, cwd=package, env=env))


def seconds_with(package, setup, call, rounds):
    """The best time of the expression ``call`` under the fracroots in ``package``."""
    return run_with(package, BEST_OF.format(setup=setup, call=call, n=rounds))
