"""Time, faces and odd input in the live estimator."""

import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.live import assert_reads, between, oks, run, run_frames

from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import simulate_trace
from prism_ros.trace import NS_PER_S, Box, FaceSample, TraceFrame, frames_from_arrays
from prism_ros.vitals.monitor import MAX_FACES
from prism_ros.vitals.single import PulseMonitor

T_S, RGB = simulate_trace(77, 40)


def test_there_is_one_estimate_a_second_stamped_with_the_windows_end():
    estimates = run(T_S[:300] + 1000, RGB[:300])
    assert [e.stamp_ns for e in estimates] == [s * NS_PER_S for s in range(1001, 1011)]
    assert estimates[-1].window_s == 10


def test_a_falling_frame_rate_changes_nothing():
    kept = (T_S < 20) | (np.arange(len(T_S)) % 2 == 0)
    assert_reads(run(T_S[kept], RGB[kept]), 77)


@pytest.mark.parametrize("fps", [10, 30])
def test_jitter_and_lost_frames_change_nothing(fps):
    rng = np.random.default_rng(2)
    t_s, rgb = simulate_trace(110, 30, fps)
    kept = rng.random(len(t_s)) > 0.2
    assert_reads(run((t_s + rng.uniform(0, 0.02, len(t_s)))[kept], rgb[kept]), 110, from_s=11)


def test_half_a_second_without_the_face_needs_no_new_warm_up():
    assert_reads(run(T_S, np.where((abs(T_S - 20) < 0.25)[:, None], np.nan, RGB)), 77)


@pytest.mark.parametrize("frames_go_on", [True, False])
@pytest.mark.parametrize(("back_s", "warming_s", "ok_from_s"), [(23, 24, 25), (27, 32, 37)])
def test_a_gap_loses_the_face_and_a_short_one_costs_little(
    frames_go_on, back_s, warming_s, ok_from_s
):
    gap = (T_S >= 20) & (back_s > T_S)
    rgb = np.where(gap[:, None], np.nan, RGB)
    estimates = run(T_S, rgb) if frames_go_on else run(T_S[~gap], RGB[~gap])
    (lost,) = [e for e in estimates if e.status is Status.FACE_LOST]
    assert lost.stamp_ns <= 22 * NS_PER_S
    assert not between(estimates, 22, back_s - 0.1)
    assert {e.status for e in between(estimates, back_s, warming_s)} == {Status.WARMING_UP}
    assert_reads(estimates, 77, from_s=ok_from_s)


@pytest.mark.parametrize("frozen_s", [11.0, 11.15, 11.6])
def test_a_frozen_picture_is_named_within_two_seconds_and_then_recovers(frozen_s):
    frozen = (frozen_s <= T_S) & (T_S < 25)
    estimates = run(T_S, np.where(frozen[:, None], RGB[frozen][0], RGB))
    assert {e.status for e in between(estimates, frozen_s + 2, 25)} == {Status.FROZEN}
    assert_reads(estimates, 77, from_s=35)


@pytest.mark.parametrize("true_fps", [10, 24])
def test_frames_repeated_by_a_rate_conversion_read_right(true_fps):
    rgb = simulate_trace(77, 20, true_fps)[1]
    assert_reads(run(T_S[:600], rgb[(T_S[:600] * true_fps + 1e-6).astype(int)]), 77)


def test_repeats_do_not_hide_a_slow_camera():
    estimates = run(T_S[:600], simulate_trace(190, 20, 5)[1].repeat(6, axis=0))
    assert {e.status for e in between(estimates, 3)} == {Status.LOW_FRAME_RATE}


def test_duplicate_and_reordered_stamps_are_dropped():
    frames = list(frames_from_arrays(T_S, RGB))
    expected = run_frames(frames[:100] + frames[101:])
    frames[100], frames[101] = frames[101], frames[100]
    frames[500:500] = [replace(frames[499], faces=(FaceSample(1, (9, 200, 9)),))] * 3
    assert_reads(expected, 77)
    assert repr(run_frames(frames)) == repr(expected)


@pytest.mark.parametrize("jump_s", [-20, -1e6, 1e6])
def test_a_clock_jump_restarts_and_output_goes_on(jump_s):
    t_s, first = simulate_trace(60, 20)
    second = simulate_trace(125, 20)[1]
    estimates = run(np.r_[t_s, t_s + 20 + jump_s], np.r_[first, second])
    assert estimates[20].status is Status.FACE_LOST
    assert estimates[21].status is Status.WARMING_UP
    assert_reads(estimates[21:], 125, from_s=30 + jump_s)


def test_each_face_has_its_own_state():
    slow, fast = simulate_trace(58, 15)[1], simulate_trace(132, 15)[1]
    estimates = run_frames(
        TraceFrame(round(t * NS_PER_S), (FaceSample(7, tuple(a)), FaceSample(9, tuple(b))))
        for t, a, b in zip(T_S, slow, fast, strict=False)
    )
    assert_reads([e for e in estimates if e.face_id == 7], 58)
    assert_reads([e for e in estimates if e.face_id == 9], 132)


def test_faces_are_limited_and_lost_ones_forgotten():
    monitor = PulseMonitor()
    monitor.push(TraceFrame(0, tuple(FaceSample(n, (150, 110, 90)) for n in range(500))))
    assert monitor.face_count == MAX_FACES
    assert [e.status for e in monitor.lose_all()] == [Status.FACE_LOST] * MAX_FACES
    assert monitor.face_count == 0


@pytest.mark.slow
def test_memory_stays_flat_while_one_face_stays_and_others_come_and_go():
    colours = [tuple(rgb) for rgb in simulate_trace(77, 190, 10)[1].tolist()]
    monitor, held = PulseMonitor(), []
    tracemalloc.start()
    for index, rgb in enumerate(colours):
        faces = FaceSample(1, rgb), FaceSample(2 + index // 20, rgb)
        monitor.push(TraceFrame(index * NS_PER_S // 10, faces))
        if index in (899, 1899):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 100_000  # keeping the 100 s between would take three times this


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 449), max_size=12), st.integers(0, 2**60))
def test_batches_and_the_clocks_origin_do_not_matter(cuts, origin_ns):
    frames = list(frames_from_arrays(T_S[:450], RGB[:450]))
    shifted = [replace(frame, stamp_ns=frame.stamp_ns + origin_ns) for frame in frames]
    monitor, estimates = PulseMonitor(), []
    for start, stop in zip([0, *sorted(cuts)], [*sorted(cuts), 450], strict=True):
        estimates += monitor.push_all(shifted[start:stop])
    moved_back = [replace(e, stamp_ns=e.stamp_ns - origin_ns) for e in estimates]
    assert repr(moved_back) == repr(run_frames(frames))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_no_numbers_crash_it_or_give_an_ok(seed):
    rng = np.random.default_rng(seed)
    odd = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e-300, 1e300, 255.0, 9e5]
    share = rng.choice([0.01, 0.1, 0.5, 1])
    scale = rng.choice([0, 1e-6, 1, 100])

    def numbers(count):
        usual = np.abs(100 * (seed % 3) + scale * rng.normal(size=count))
        return tuple(np.where(rng.random(count) < share, rng.choice(odd, count), usual).tolist())

    def face():
        patches = tuple(numbers(3) for _ in range(rng.choice([0, 12, 70] + [5] * 20)))
        return FaceSample(1, numbers(3), Box(*numbers(5)), 0.5, patches, 9, *numbers(2))

    steps_s = rng.choice([1 / 30, 0, 0.002, -0.1, 0.4, 1.4], 450, p=[0.94, *[0.012] * 5])
    stamps_ns = (np.cumsum(steps_s) * NS_PER_S).astype(int).tolist()
    estimates = run_frames(TraceFrame(stamp, (face(), face()), numbers(3)) for stamp in stamps_ns)
    assert estimates
    assert not oks(estimates)
    assert all(0 <= e.confidence <= 1 for e in estimates)
