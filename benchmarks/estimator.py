"""The live estimator's CPU time against real time, and its steadiness over hours of faces."""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would spin, and count as CPU time

import argparse
import resource
import time
from collections.abc import Iterator
from itertools import islice

import numpy as np

from prism_ros.simulation.traces import simulate_trace
from prism_ros.trace import NS_PER_S, Box, FaceSample, TraceFrame
from prism_ros.vitals.single import PulseMonitor

FPS = 30
SKIN = [tuple(rgb) for rgb in simulate_trace(72, 600, FPS)[1].tolist()]
WALL = [tuple(rgb) for rgb in simulate_trace(72, 600, FPS, seed=1, amplitude=0)[1].tolist()]
# Each cell's own noise; a third of them are not skin.
CELLS = np.random.default_rng(1).normal(1, 0.001, (1999, 48, 3))
CELLS[:, ::3] = np.nan
SWAY = np.random.default_rng(0).normal(300, 0.1, len(SKIN)).tolist()


def stream(stays_s: list[float]) -> Iterator[TraceFrame]:
    """Endless frames with every field filled in; in place n, a new face comes each stays_s[n]."""
    for number in range(2**62):
        rgb, box = SKIN[number % len(SKIN)], Box(SWAY[number % len(SKIN)], 200, 120, 150, 0)
        cells = tuple(map(tuple, (rgb * CELLS[number % len(CELLS)]).tolist()))
        faces = tuple(
            FaceSample(100 * int(number / FPS / stay_s) + n, rgb, box, 0.9, cells, 9000, 0, 0)
            for n, stay_s in enumerate(stays_s)
        )
        yield TraceFrame(number * NS_PER_S // FPS, faces, WALL[number % len(WALL)])


def share_of_a_core(monitor: PulseMonitor, frames: Iterator[TraceFrame], seconds: int) -> float:
    used_s = 0.0
    for _ in range(seconds // 10):
        batch = list(islice(frames, 10 * FPS))
        start_s = time.process_time()
        monitor.push_all(batch)
        used_s += time.process_time() - start_s
    return used_s / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=0, help="also run this long a stream")
    hours = parser.parse_args().hours

    shares = {n: share_of_a_core(PulseMonitor(), stream([1e9] * n), 120) for n in (1, 3, 10)}
    for count, share in shares.items():
        print(
            f"estimating, {count:2} faces at {FPS} fps: {share / count:.2%} of a core per face "
            f"(target: under 1.5%), {share / shares[1]:.1f}x one face"
        )
    monitor, frames = PulseMonitor(), stream([1e9, 12])
    for hour in range(1, hours + 1):
        share = share_of_a_core(monitor, frames, 3600)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"hour {hour}, {300 * hour + 1} faces: {share:.2%} of a core, peak {peak_mb:.1f} MB")


if __name__ == "__main__":
    main()
