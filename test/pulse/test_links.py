"""Frames that were stamped on arrival behind a bad link, and sources that repeat themselves."""

import numpy as np
import pytest
from support.links import arrivals
from support.live import assert_reads, between, oks, run

from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import simulate_trace

pytestmark = pytest.mark.slow

LINKS = {  # a stall's period and length in seconds, and the pace of catching up
    "stalls": (2, 0.5, 1.5),
    "slow to catch up": (4, 0.5, 1.2),
    "long stalls": (5, 1.2, 2),
    "bursts": (0.5, 0.4, 10),
    "batches": (0.3, 0.29, 300),
}


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
@pytest.mark.parametrize(("bpm", "fps", "jitter_s"), [(66, 30, 0), (130, 30, 0.003), (84, 15, 0)])
def test_a_steady_camera_is_read_through_a_link_that_stalls(link, bpm, fps, jitter_s):
    t_s, rgb = simulate_trace(bpm, 24, fps)
    stamps_s = arrivals(t_s, fps, *link) + np.random.default_rng(0).uniform(0, jitter_s, len(t_s))
    assert_reads(run(np.sort(stamps_s), rgb), bpm, from_s=12)


@pytest.mark.parametrize("link", [(2, 0.5, 1.5), (2, 0.8, 2), (3, 0.9, 1.3)])
@pytest.mark.parametrize("bpm", [66, 110])
def test_a_link_that_also_loses_frames_gives_no_rate_and_says_why(link, bpm):
    t_s, rgb = simulate_trace(bpm, 24)
    kept = t_s % link[0] > link[1] / 2
    estimates = run(arrivals(t_s[kept], 30, *link), rgb[kept])
    assert not oks(estimates)
    assert {e.status for e in between(estimates, 7)} == {Status.UNEVEN_STAMPS}


def test_rates_return_once_the_link_has_recovered():
    t_s, rgb = simulate_trace(77, 50)
    kept = (t_s > 12) | (t_s % 2 > 0.25)
    stamps_s = np.where(t_s[kept] < 12, arrivals(t_s[kept], 30, 2, 0.5, 1.5), t_s[kept])
    assert_reads(run(stamps_s, rgb[kept]), 77, from_s=36)


@pytest.mark.parametrize("seed", range(6))
def test_no_random_link_gives_a_wrong_rate(seed):
    rng = np.random.default_rng(seed)
    t_s, rgb = simulate_trace(bpm := rng.uniform(50, 150), 24)
    period_s = rng.uniform(1, 5)
    link = period_s, period_s * rng.uniform(0.1, 0.3), rng.uniform(1.2, 3)
    kept = rng.random(len(t_s)) > rng.choice([0, 0.1])
    estimates = run(arrivals(t_s[kept], 30, *link), rgb[kept])
    assert len(estimates) >= 20 and all(abs(e.bpm - bpm) < 5 for e in oks(estimates))


@pytest.mark.parametrize("count", [2, 16, 30, 120])
def test_a_loop_of_pictures_is_frozen_and_leaves_no_trace(count):
    t_s, rgb = simulate_trace(84, 40)
    rgb[360:750] = rgb[360 - count + np.arange(390) % count]
    estimates = run(t_s, rgb)
    assert {e.status for e in between(estimates, 14, 25)} == {Status.FROZEN}
    assert_reads(estimates, 84, from_s=36)


def test_colours_that_recur_because_they_are_rounded_are_no_loop():
    t_s, rgb = simulate_trace(84, 20)
    assert_reads(run(t_s, rgb.round(1)), 84)
