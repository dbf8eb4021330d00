"""What triage asks of breathing: pauses count, a stop is told, and answers come within a halt."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.chests import assert_reads, breathing, breaths, frames_of, oks, run
from support.node_inputs import people

from prism_ros.breathing.result import BreathingStatus
from prism_ros.simulation.scene import SWAY_HZ, SWAY_SHARES
from prism_ros.trace import ChestSample
from prism_ros.vitals.monitor import VitalsMonitor
from prism_ros.vitals.words import advice

T_S = np.arange(700) / 10
STOPPED, SEEN = BreathingStatus.BREATHS_STOPPED, BreathingStatus.BREATHS_SEEN


def times_s(estimates, *statuses):
    return [e.stamp_ns / 1e9 for e in estimates if e.status in statuses]


def stopping(per_min, stop_s=35.0):
    return breaths(T_S, np.where(stop_s > T_S, per_min, 0))


@pytest.mark.parametrize(("per_min", "within_s"), [(12, 19), (20, 14), (35, 14)])
@pytest.mark.parametrize("start", [0, 7, 13, 21])
def test_breaths_are_told_first_and_the_rate_within_a_stop(per_min, within_s, start):
    estimates = run(frames_of(T_S[:200], breaths(T_S, per_min, 0.015)[start:][:200]))
    first_s = times_s(estimates, BreathingStatus.OK)[0]
    assert first_s <= within_s and times_s(estimates, SEEN)[0] < first_s
    assert all(abs(e.breaths_per_min - per_min) < 1.5 for e in oks(estimates))


def test_a_walk_and_a_jolt_cost_about_their_own_length():
    t_s = T_S[:500]
    shaking = 0.2 * np.sin(11 * t_s) * ((t_s < 6) | (abs(t_s - 35.5) < 0.5))
    estimates = run(frames_of(t_s, breaths(t_s, 22), bob=shaking))
    assert times_s(estimates, BreathingStatus.MOTION)[0] <= 4
    assert set(range(20, 51)) - set(times_s(estimates, BreathingStatus.OK)) <= set(range(35, 41))
    assert all(abs(e.breaths_per_min - 22) < 1.5 for e in oks(estimates))


@pytest.mark.parametrize(("old", "new"), [(24, 12), (12, 24), (20, 40), (36, 18), (16, 8)])
@pytest.mark.parametrize("change_s", [33, 34.4, 36.1])
def test_a_doubled_or_halved_rate_is_withdrawn_within_three_breaths(old, new, change_s):
    answers = oks(run(frames_of(T_S, breaths(T_S, np.where(change_s > T_S, old, new)))))
    later = [e for e in answers if e.stamp_ns / 1e9 > change_s + 180 / new]
    assert later and all(abs(e.breaths_per_min - new) < 3 for e in later)


@pytest.mark.parametrize("start_s", [0, 20, 33])
def test_clusters_of_breaths_are_uneven_from_their_first_pause_on(start_s):
    t_s = np.arange(1300) / 10
    estimates = run(frames_of(t_s, breaths(t_s, 20.0 * ((t_s + start_s) % 45 < 15))))
    assert max(times_s(estimates, BreathingStatus.OK), default=0) < (20 if start_s == 0 else 1)
    assert times_s(estimates, BreathingStatus.IRREGULAR) and times_s(estimates, STOPPED)


def test_waxing_and_waning_breaths_never_read_as_their_fast_part():
    t_s = np.arange(1500) / 10
    depths = np.maximum(np.sin(2 * np.pi * t_s / 60 + 3.5) + 0.3, 0)
    estimates = run(frames_of(t_s, 2 * depths * breaths(t_s, 30)))
    assert not oks(estimates) and len(times_s(estimates, BreathingStatus.IRREGULAR)) > 20


@pytest.mark.parametrize("per_min", [12, 20, 40])
@pytest.mark.parametrize("stop_s", [31, 32.2, 33.7, 35])
def test_a_stop_is_told_within_ten_seconds_and_for_as_long_as_it_lasts(per_min, stop_s):
    estimates = run(frames_of(T_S, stopping(per_min, stop_s)))
    first_s, *_ = alarms_s = times_s(estimates, STOPPED)
    assert stop_s + 5 < first_s <= stop_s + 10 and alarms_s == list(range(int(first_s), 71))
    assert estimates[-1].since_breath_s == pytest.approx(70 - stop_s, abs=1.5)
    assert all(math.isnan(e.since_breath_s) for e in estimates if e.status is not STOPPED)


def from_then_on(frames, change):
    return [*frames[:350], *(replace(f, chests=change(f.chests)) for f in frames[350:])]


def covered(chests):
    regions = ((*region[:4], *(3 * t for t in region[4:])) for region in chests[0].regions)
    return (ChestSample(1, tuple(regions)),)


def test_a_frozen_picture_a_cover_or_a_lost_view_is_no_stop():
    frames = frames_of(T_S, stopping(15))
    frozen = run(from_then_on(frames, lambda _: frames[349].chests))
    assert frozen[-1].status is BreathingStatus.FROZEN
    for estimates in (frozen, *(run(from_then_on(frames, c)) for c in (covered, lambda _: ()))):
        assert not times_s(estimates, STOPPED)


@pytest.mark.parametrize("size", [0.007, -0.02, 0.1])
def test_a_robot_that_starts_to_bob_in_step_with_the_breaths_is_no_stop(size):
    bob = breaths(T_S, 15, size) * (T_S >= 32)
    assert not times_s(run(frames_of(T_S, breaths(T_S, 15), bob=bob)), STOPPED)


def test_a_chest_that_never_moved_is_no_stop_and_wants_a_check_by_hand():
    estimates = run(frames_of(T_S, 0 * T_S))
    assert {e.status for e in estimates[11:]} == {BreathingStatus.TOO_FAINT}
    assert "by hand" in advice(BreathingStatus.TOO_FAINT)


def test_real_patients_raise_no_alarm_while_they_breathe(shared_data):
    for path in sorted((shared_data / "icu").glob("*.csv"))[::3]:
        t_s, _, resp, marks = np.loadtxt(path, delimiter=",", skiprows=1).T
        lift = np.interp(np.arange(1200) / 10, t_s, 0.005 * resp / resp.std())
        for alarm_s in times_s(run(frames_of(np.arange(1200) / 10, lift)), STOPPED):
            assert not marks[(t_s > alarm_s - 7) & (t_s < alarm_s)].any(), path.name


@pytest.mark.parametrize(("bpm", "breathes"), [(50, False), (80, True)])
def test_a_rhythm_in_step_with_the_pulse_is_the_hearts(bpm, breathes):
    records = VitalsMonitor().push_all(breathing(people(25, (1, bpm, 100)), 50))
    assert bool(oks([record.breathing for record in records])) == breathes


@pytest.mark.parametrize("per_min", [9, 17, 27])
def test_breaths_are_read_early_under_a_sway_that_has_some_of_their_rhythm(per_min):
    t_s = np.arange(0, 35, 0.1)
    sway = 0.04 * np.sin(2 * np.pi * np.outer(t_s, SWAY_HZ) + np.arange(5)) @ SWAY_SHARES
    assert_reads(run(frames_of(t_s, breaths(t_s, per_min), bob=sway)), per_min, from_s=25)
