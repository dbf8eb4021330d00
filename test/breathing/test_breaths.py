"""The breathing estimator on known motions."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.chests import assert_reads, breaths, frames_of, oks, run
from support.node_inputs import people

from prism_ros.breathing.result import BreathingStatus
from prism_ros.recordings.chest_queue import ChestQueue
from prism_ros.trace import ChestSample

T_S = np.arange(400) / 10


def statuses(estimates, from_s=30):
    return {e.status for e in estimates if e.stamp_ns >= from_s * 1e9}


@pytest.mark.parametrize("per_min", [6, 9, 15, 30, 45, 60])
def test_each_rate_is_read(per_min):
    assert_reads(run(frames_of(T_S, breaths(T_S, per_min))), per_min, 31)


def test_a_fast_rhythm_is_answered_sooner_and_warming_up_never_returns():
    lift = breaths(T_S, 40)
    lift[170:] = lift[170]
    estimates = run(frames_of(T_S, lift))
    first = oks(estimates)[0].stamp_ns / 1e9
    assert first <= 15
    assert BreathingStatus.WARMING_UP not in statuses(estimates, first)


def test_the_wave_rises_as_the_chest_does():
    lift = breaths(T_S, 15)
    last = run(frames_of(T_S, lift))[-1]
    assert len(last.wave) / last.wave_rate_hz == last.window_s == 30
    assert np.corrcoef(last.wave, lift[-300:])[0, 1] > 0.95


def test_a_changing_rate_is_the_mean_of_its_breaths():
    t_s = np.arange(700) / 10
    rates = np.interp(t_s, [25, 50], [14, 34])
    answers = oks(run(frames_of(t_s, breaths(t_s, rates))))
    assert len(answers) > 35
    for answer in answers:
        end, count = round(answer.stamp_ns / 1e8), round(10 * answer.window_s)
        assert answer.breaths_per_min == pytest.approx(rates[end - count : end].mean(), abs=3)


@pytest.mark.parametrize("per_min", [6, 12, 20, 45])
@pytest.mark.parametrize("stop_s", [40, 41.3, 43.9, 47])
def test_no_rate_outlasts_the_breathing(per_min, stop_s):
    t_s = np.arange(900) / 10
    lift = breaths(t_s, per_min)
    lift[t_s >= stop_s] = lift[t_s >= stop_s][0]
    last_s = oks(run(frames_of(t_s, lift)))[-1].stamp_ns / 1e9
    assert stop_s <= last_s < stop_s + max(10, 120 / per_min)


def test_a_bobbing_camera_is_taken_out_and_never_read():
    bob = breaths(T_S, 14, depth=0.03)
    assert_reads(run(frames_of(T_S, breaths(T_S, 25), bob=bob)), 25)
    assert statuses(run(frames_of(T_S, 0 * T_S, bob=bob))) == {BreathingStatus.MOTION}


@pytest.mark.parametrize("per_min", [3, 75, 110])
def test_a_rhythm_out_of_range_is_not_ok(per_min):
    assert not oks(run(frames_of(T_S, breaths(T_S, per_min))))


def test_a_hand_that_moves_on_one_part_of_a_still_chest_is_not_ok():
    def partly(moving, still):
        regions = (
            *still.chests[0].regions[:5],
            *moving.chests[0].regions[5:7],
            *still.chests[0].regions[7:],
        )
        return replace(still, chests=(ChestSample(1, regions),))

    frames = map(partly, frames_of(T_S, breaths(T_S, 20, 0.03)), frames_of(T_S, 0 * T_S))
    assert statuses(run(frames), 0) == {BreathingStatus.WARMING_UP, BreathingStatus.MOTION}


def test_a_chest_that_only_jumps_at_key_frames_is_not_ok():
    frames = frames_of(T_S, 0.004 * (-1.0) ** (T_S // 2))
    held = [replace(frame, chests=frames[n // 20 * 20].chests) for n, frame in enumerate(frames)]
    assert not oks(run(held))


def test_a_slow_heart_that_shakes_the_chest_is_not_taken_for_fast_breathing():
    assert not oks(run(frames_of(T_S, breaths(T_S, 52, depth=0.0015))))


@pytest.mark.parametrize("gap_s", [0.5, 1, 2, 3, 4.5])
@pytest.mark.parametrize("per_min", [12, 27, 44])
def test_a_gap_gives_no_wrong_rate(gap_s, per_min):
    frames = frames_of(T_S, breaths(T_S, per_min))
    del frames[220 : 220 + round(10 * gap_s)]
    estimates = run(frames)
    assert all(abs(e.breaths_per_min - per_min) < 3 for e in oks(estimates))
    assert gap_s > 0.5 or oks(estimates[-1:])


def test_the_status_names_the_cause():
    lift = breaths(T_S, 20)
    assert statuses(run(frames_of(T_S, lift / 30))) == {BreathingStatus.TOO_FAINT}
    assert statuses(run(frames_of(T_S, lift, texture=10)), 2) == {BreathingStatus.CHEST_NOT_IN_VIEW}
    assert statuses(run(frames_of(T_S, lift)[::4]), 3) == {BreathingStatus.LOW_FRAME_RATE}
    assert statuses(run(frames_of(T_S, lift))[:4], 0) == {BreathingStatus.WARMING_UP}


def test_a_face_that_leaves_is_lost_and_one_with_no_chest_samples_is_not_spoken_of():
    frames = frames_of(T_S, breaths(T_S, 20))
    frames[350:] = (replace(frame, faces=(), chests=()) for frame in frames[350:])
    *_, last = run(frames)
    assert last.status is BreathingStatus.FACE_LOST and math.isnan(last.breaths_per_min)
    assert run(people(5, (1, 70, 100))) == []


@pytest.mark.parametrize("seed", range(4))
def test_lost_and_late_messages_do_not_change_the_rate(seed):
    rng, queue, joined = np.random.default_rng(seed), ChestQueue(), []
    frames = frames_of(T_S, breaths(T_S, 22))
    arrivals = np.arange(len(frames)) + np.where(rng.random(len(frames)) < 0.1, 1e6, seed - 1)
    for number, frame in enumerate(frames):
        for sent in (frames[n] for n in np.flatnonzero(arrivals == number)):
            queue.add(sent.stamp_ns, list(sent.chests))
        if rng.random() > 0.1:
            joined.append(queue.joined(replace(frame, chests=())))
    assert_reads(run(joined), 22, 31)


@pytest.mark.parametrize("seed", range(12))
def test_no_numbers_break_it_or_pass_for_breathing(seed):
    rng = np.random.default_rng(seed)
    odd = [np.nan, np.inf, -np.inf, 0, -1e8, 1e8, 1e30, 1e-30]

    def garbled(frame):
        regions = rng.normal(0, 10.0 ** (seed - 4), (14, 7))
        regions[rng.random(regions.shape) < 0.002 * (seed % 3)] = rng.choice(odd)
        return replace(frame, chests=(ChestSample(1, tuple(map(tuple, regions.tolist()))),))

    estimates = run(map(garbled, frames_of(T_S, 0 * T_S)))
    assert len(estimates) == 40 and not oks(estimates)
    assert all(0 <= estimate.confidence <= 1 for estimate in estimates)
