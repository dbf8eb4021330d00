"""The clock rule on bare stamps. test_clock_bags and ros/test_clocks follow it to the rates."""

from typing import NamedTuple

import numpy as np
import pytest

from prism_ros.timeline import StreamClock, mend_stamps
from prism_ros.timeline.broken_stamps import STEPS
from prism_ros.timeline.steps import Timeline

S = 10**9
EPOCH = 1_700_000_000 * S
LAST_WEEK = EPOCH - 7 * 86_400 * S
INDEX = np.arange(300)
T = INDEX * S // 30
ARRIVAL = EPOCH + T
STAMPS = 5 * S + T
MINUTE = np.arange(1800) * S // 30


class Run(NamedTuple):
    times: list
    withheld: np.ndarray  # for each frame pushed
    warnings: list
    clock: StreamClock


def run(stamps, arrivals, setting="auto", **options):
    clock = StreamClock(setting, **options)
    frames, withheld, warnings = [], [], []
    for index, (stamp, arrival) in enumerate(zip(stamps, arrivals, strict=True)):
        frames += clock.push(int(stamp), int(arrival), index)
        withheld.append(clock.withholding)
        warnings += clock.take_warnings()
    frames += clock.flush()
    assert [index for _, index in frames] == list(range(len(stamps)))  # none lost or reordered
    return Run([time for time, _ in frames], np.array(withheld), warnings, clock)


def delayed(times, seed=0, mean_s=0.01):
    """Arrival over a link that keeps the order."""
    delays = np.random.default_rng(seed).exponential(mean_s * S, len(times)).astype(int)
    return np.maximum.accumulate(times + delays)


def scaled(times, pace):
    return (times * pace).astype(int)


def seconds_and_microseconds_swapped(ns):
    return ns % S // 1000 * S + ns // S % 10**6 * 1000


@pytest.mark.parametrize(
    "stamps",
    [0 * INDEX, 0 * INDEX + EPOCH, STAMPS // 1000, STAMPS // 10, STAMPS // S * S, INDEX],
    ids=["zero", "frozen", "1000x slow", "10x slow", "whole seconds", "a counter"],
)
@pytest.mark.parametrize("burst", [1, 3])
@pytest.mark.parametrize("setting", ["auto", "header"])
def test_stopped_stamps_give_way_to_arrival(stamps, burst, setting):
    arrivals = ARRIVAL[INDEX // burst * burst] + INDEX % burst
    found = run(stamps, arrivals, setting)
    assert found.times[STEPS:] == arrivals[STEPS:].tolist()
    assert found.warnings == ["header stamps are zero, frozen or far too slow; using arrival time"]


@pytest.mark.parametrize(
    "stamps",
    [
        seconds_and_microseconds_swapped(ARRIVAL),
        np.random.default_rng(0).integers(0, 2**31, 300) * S,
        STAMPS * 1000,
        EPOCH - 6 * T,
    ],
    ids=["fields swapped", "random", "1000x fast", "backwards"],
)
def test_scrambled_stamps_give_way_to_arrival_from_the_first_frame(stamps):
    found = run(stamps, ARRIVAL)
    assert found.times == ARRIVAL.tolist()
    assert found.warnings == ["header stamps are scrambled; using arrival time"]


@pytest.mark.parametrize(
    "wrap",
    [lambda t: t % 2**32, lambda t: t % 2**31, lambda t: t % S, lambda t: EPOCH + t % 2**32],
    ids=["32 bits", "31 bits", "no seconds", "32 bits on a start time"],
)
def test_a_counter_that_overflows_is_unwrapped_exactly(wrap):
    found = run(wrap(MINUTE + 1), EPOCH + MINUTE)
    assert np.diff(found.times).tolist() == np.diff(MINUTE).tolist()
    assert len(found.warnings) == 1 and "wrap round" in found.warnings[0]


def test_a_wrap_of_any_other_size_gives_way_to_arrival():
    found = run(MINUTE % 3_141_592_653, EPOCH + MINUTE)
    assert found.times[300:] == (EPOCH + MINUTE[300:]).tolist()
    assert found.warnings == ["header stamps are wrapping round; using arrival time"]


def test_a_sound_camera_keeps_its_stamps_after_one_that_wrapped():
    stamps = np.where(INDEX < 200, T % 2**32, ARRIVAL)
    assert run(stamps, ARRIVAL).times[200:] == ARRIVAL[200:].tolist()


@pytest.mark.parametrize("shift_s", [-1.7e9, -9800, -0.7, 0.3, 1.2, 5, 1e8])
@pytest.mark.parametrize("in_a_row", [1, 2])
def test_stray_stamps_get_the_time_between_their_neighbours(shift_s, in_a_row):
    stray = np.isin(INDEX % 40, range(20, 20 + in_a_row))
    found = run(ARRIVAL + stray * int(shift_s * S), ARRIVAL)
    assert np.abs(found.times - ARRIVAL).max() <= 2
    assert found.clock.diagnostics()["stray stamps"] == str(stray.sum())
    assert len(found.warnings) == 1 and "stray" in found.warnings[0]


@pytest.mark.parametrize("at", [0, 1, 150, 298, 299])
def test_with_one_clock_alone_a_stray_is_mended_wherever_it_lies(at):
    warnings = []
    stamps = (ARRIVAL * (at != INDEX)).tolist()
    times, order = zip(*mend_stamps(zip(stamps, INDEX, strict=True), warnings), strict=True)
    assert np.abs(times - ARRIVAL).max() <= 2 and list(order) == INDEX.tolist()
    assert len(warnings) == 1


@pytest.mark.parametrize(
    "stamps",
    [
        STAMPS[INDEX // 2 * 2],
        STAMPS[INDEX ^ 1],
        *(ARRIVAL[INDEX % lap] for lap in (30, 50, 64, 129)),
        STAMPS + (INDEX > 99) * EPOCH,
        STAMPS + (INDEX > 298) * 3 * S,
    ],
    ids=["twice", "swapped in pairs", *(f"loop {n}" for n in range(4)), "clock set", "last frame"],
)
def test_duplicates_reordering_loops_and_jumps_pass_unchanged(stamps):
    found = run(stamps, ARRIVAL)
    assert found.times == stamps.tolist()
    assert not found.withheld.any() and not found.warnings


def test_a_frame_waits_only_at_the_start_and_where_the_stamps_alone_jump():
    clock = StreamClock()
    gap, jump = (INDEX >= 10) * 2 * S, (INDEX >= 20) * 2 * S
    pairs = zip((STAMPS + gap + jump).tolist(), (ARRIVAL + gap).tolist(), strict=True)
    counts = [len(clock.push(stamp, arrival, None)) for stamp, arrival in pairs]
    assert counts == [0, 2, *[1] * 18, 0, 0, 3, *[1] * 277]


def test_a_fast_camera_survives_a_stall_in_delivery():
    stamps = S + INDEX * S // 240
    assert run(stamps, stamps + (INDEX > 100) * 3 * S).times == stamps.tolist()


@pytest.mark.parametrize("stamps", [STAMPS, STAMPS * 1000])
def test_a_frozen_arrival_clock_is_never_chosen(stamps):
    assert run(stamps, 0 * INDEX).times == stamps.tolist()


def test_stamps_that_freeze_and_recover_are_used_again():
    stamps = np.where((INDEX > 100) & (INDEX < 200), STAMPS[100], STAMPS)
    used = run(stamps, ARRIVAL).times
    assert used[:101] == STAMPS[:101].tolist()
    assert used[115:200] == ARRIVAL[115:200].tolist()
    assert used[215:] == STAMPS[215:].tolist()


@pytest.mark.parametrize(
    ("pace", "within_s"), [(0.25, 3.2), (0.5, 3.2), (0.84, 3.2), (0.96, 6.5), (1.25, 3.2)]
)
def test_a_camera_that_drifts_off_the_arrival_clock_gets_no_rate(pace, within_s):
    found = run(EPOCH + scaled(MINUTE, pace), delayed(EPOCH + MINUTE))
    assert found.withheld[round(within_s * 30) :].all()
    (warning,) = found.warnings
    assert f"{pace:.2f} times" in warning and "no rate" in warning
    assert found.clock.diagnostics()["clock"] == "none"


@pytest.mark.parametrize("pace", [0.84, 1.25])
def test_so_does_one_that_was_started_an_hour_earlier(pace):
    found = run(EPOCH + scaled(T + 3600 * S, pace), delayed(ARRIVAL + 3600 * S))
    assert found.withheld[100:].all()


def test_so_does_one_that_counts_frames_and_loses_some():
    kept = np.random.default_rng(0).random(len(MINUTE)) > 0.15
    found = run(EPOCH + MINUTE[: kept.sum()], delayed(EPOCH + MINUTE[kept]))
    assert found.withheld[180:].all()


def test_rates_stop_while_dim_light_slows_a_counting_camera_and_then_return():
    periods = np.where((MINUTE >= 20 * S) & (MINUTE < 30 * S), S // 15, S // 30)
    withheld = run(EPOCH + MINUTE, delayed(EPOCH + periods.cumsum())).withheld
    assert not withheld[:600].any() and withheld[650:900].all() and not withheld[1110:].any()


def test_a_source_that_cannot_be_a_playback_gets_no_rate_whatever_its_stamps_start_from():
    assert run(scaled(T, 0.5), ARRIVAL, live=True).withheld[100:].all()


@pytest.mark.parametrize("setting", ["header", "arrival"])
def test_the_setting_says_which_clock_to_believe(setting):
    stamps = EPOCH + scaled(T, 0.84)
    found = run(stamps, ARRIVAL, setting)
    assert found.times == {"header": stamps, "arrival": ARRIVAL}[setting].tolist()
    assert not found.withheld.any() and not found.warnings
    assert found.clock.diagnostics()["clock"] == setting
    assert float(found.clock.diagnostics()["stamp pace"]) == pytest.approx(0.84, abs=0.002)


@pytest.mark.parametrize("speed", [0.01, 0.1, 0.5, 0.8, 1, 1.5, 4, 7.3, 1000])
@pytest.mark.parametrize("fps", [10, 120])
def test_playback_of_an_earlier_day_changes_nothing(speed, fps):
    stamps = INDEX * S // fps
    found = run(LAST_WEEK + stamps, EPOCH + scaled(stamps, 1 / speed))
    assert found.times == (LAST_WEEK + stamps).tolist()
    assert not found.withheld.any() and not found.warnings


@pytest.mark.parametrize(
    ("start_ns", "speed"),
    [
        (0, 0.84),
        (0, 0.5),
        (LAST_WEEK, 0.93),
        (EPOCH - 90 * S, 0.5),
        (EPOCH - 90 * S, 1.23),
        (EPOCH, 2),
    ],
    ids=["simulator", "own clock", "sleeping loop", "today's bag", "catching up", "twice as fast"],
)
def test_what_may_be_a_program_or_a_camera_keeps_working_with_a_warning(start_ns, speed):
    found = run(start_ns + T, delayed(EPOCH + scaled(T, 1 / speed)))
    assert found.times == (start_ns + T).tolist() and not found.withheld.any()
    (warning,) = found.warnings
    assert "Using the stamps" in warning and "clock:=arrival" in warning


@pytest.mark.parametrize("speed", [1.2, 1.33, 1.5, 1.8])
def test_a_program_that_feeds_faster_than_any_camera_delivers_keeps_its_rates(speed):
    found = run(EPOCH + MINUTE, delayed(EPOCH + scaled(MINUTE, 1 / speed), mean_s=0.003))
    assert found.times == (EPOCH + MINUTE).tolist() and not found.withheld.any()


def backlog(t):
    """Grows for 4 s, stays for 10 s and drains over 3 s."""
    return np.interp(t / S, [20, 24, 34, 37], [0, 0.24, 0.24, 0]) * S


@pytest.mark.parametrize(
    "arrive",
    [
        lambda t: t + (t > 20 * S) * 5 * S,
        lambda t: t - (t > 20 * S) * 3600 * S,
        lambda t: -(-t // (S // 10)) * (S // 10),
        lambda t: -(-t // (2 * S)) * (2 * S),
        lambda t: np.maximum(t, 2 * S),
        lambda t: t + backlog(t).astype(int),
        lambda t: scaled(t, 1.02),
    ],
    ids=["pause", "clock set", "batches", "long bursts", "opening burst", "backlog", "2% off"],
)
def test_a_sound_camera_is_not_blamed_for_its_link(arrive):
    found = run(EPOCH + MINUTE, EPOCH + arrive(MINUTE))
    assert not found.withheld.any() and not found.warnings


@pytest.mark.parametrize("seed", range(10))
def test_nor_for_a_link_that_stalls_at_random(seed):
    rng = np.random.default_rng(seed)
    stalls = (rng.random(len(MINUTE)) < 0.02) * rng.exponential(0.4 * S, len(MINUTE))
    found = run(EPOCH + MINUTE, delayed(EPOCH + MINUTE + stalls.astype(int), seed, 0.03))
    assert not found.withheld.any() and not found.warnings


@pytest.mark.parametrize("seed", range(10))
def test_whatever_came_before_a_sound_stream_ends_on_its_own_stamps(seed):
    rng = np.random.default_rng(seed)
    steps = rng.choice([0, 1, S // 30, -S // 30, S, -S, -(2**32) + S // 30, 10**6 * S], 200)
    later = EPOCH + 100 * S + MINUTE[:900]
    found = run([*steps.cumsum(), *later], [*ARRIVAL[:200], *later])
    assert found.times[-100:] == later[-100:].tolist() and not found.clock.problem


@pytest.mark.parametrize(
    ("shift_ns", "duration_s", "jumps"),
    [(0, 10, 0), (7 * S, 17, 0), (-5 * S, 10, 1), (EPOCH, 10, 1)],
    ids=["steady", "a gap", "a loop", "the clock is set"],
)
def test_elapsed_time_counts_gaps_but_not_jumps(shift_ns, duration_s, jumps):
    elapsed = Timeline()
    for stamp_ns in (STAMPS + (INDEX >= 150) * shift_ns).tolist():
        elapsed.advance(stamp_ns)
    assert elapsed.duration_s == pytest.approx(duration_s)
    assert (elapsed.frame_count, elapsed.jumps, elapsed.repeats) == (300, jumps, 0)
