"""Running `prism`, and simulated inputs to run it on."""

import csv
import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from prism_ros.cli.main import main
from prism_ros.simulation.scene import Scene
from prism_ros.simulation.traces import simulate_trace

ROOT = Path(__file__).resolve().parents[2]
PRISM = [sys.executable, "-m", "prism_ros.cli"]  # as a process of its own, with ENVIRONMENT
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": ""}  # as users have it
CLIP_BPM = 84
CLIP_FPS = 15


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def refusal(self):
        """The message, having checked that this is how bad input ends."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


def prism_estimate(*arguments):
    return prism("estimate", *arguments)


def prism(*arguments):
    """Run `prism` in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main(list(map(str, arguments)))
    return Run(status, out.getvalue(), err.getvalue())


def write_trace_csv(path, **simulation):
    rows = np.column_stack(simulate_trace(**{"seconds": 15, **simulation}))
    np.savetxt(path, rows, fmt="%.5f", delimiter=",", header="t,r,g,b", comments="")
    return path


@cache
def clip():
    """Twelve seconds of a small scene, as (t_s, rgb) pairs."""
    return list(Scene(bpm=CLIP_BPM, fps=CLIP_FPS, width=256, height=240).frames(12))


def assert_reads(result, bpm):
    """The result has OK rates, and all are right."""
    rates_bpm = [e.bpm for e in result.estimates if e.status.name == "OK"]
    assert rates_bpm, result
    assert np.abs(np.subtract(rates_bpm, bpm)).max() < 3, rates_bpm


def plant_modules(folder, *names):
    """Files that are named like modules. Returns a file that exists once any of them has run."""
    mark = folder / "was run"
    for name in names:
        (folder / f"{name}.py").write_text(f"open({str(mark)!r}, 'w').close()")
    return mark
