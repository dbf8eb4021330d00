import math
from dataclasses import replace

import numpy as np
import pytest
from support.chests import breathing
from support.node_inputs import START_NS, people

from prism_ros.nodes.action.measurement import Measurement, Outcome
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Status
from prism_ros.timeline.backlog import Backlog
from prism_ros.trace import NS_PER_S, TraceFrame
from prism_ros.vitals.monitor import VitalsMonitor


def measure(frames, face_id=0, min_confidence=0.0, timeout_s=0.0):
    measurement = Measurement(PulseConfig(), face_id, min_confidence, timeout_s)
    for frame in frames:
        if measurement.outcome is None:
            measurement.push(frame)
            measurement.wait(1 / 30)
    assert math.isnan(measurement.estimate.bpm) == (measurement.outcome is not Outcome.MEASURED)
    return measurement


def test_the_only_face_is_measured_even_if_it_comes_late():
    result = measure(people(3) + people(14, (4, 100, 80), start_s=3))
    assert (result.outcome, result.estimate.face_id) == (Outcome.MEASURED, 4)
    assert result.estimate.bpm == pytest.approx(100, abs=3)


def test_a_clearly_nearer_face_is_chosen_even_if_it_is_found_second():
    result = measure(people(1, (1, 60, 80)) + people(14, (1, 60, 80), (2, 130, 160), start_s=1))
    assert (result.outcome, result.estimate.face_id) == (Outcome.MEASURED, 2)
    assert "largest of 2" in result.message


@pytest.mark.parametrize("width", [120, math.nan])
def test_it_does_not_guess_between_a_medic_and_a_casualty(width):
    result = measure(people(14, (1, 60, 150), (2, 130, width)))
    assert result.outcome is Outcome.SEVERAL_FACES
    assert "[1, 2]" in result.message and result.elapsed_s < 2.5


def test_a_larger_face_that_comes_later_is_not_switched_to():
    result = measure(people(3, (1, 60, 80)) + people(14, (1, 60, 80), (2, 130, 300), start_s=3))
    assert (result.outcome, result.estimate.face_id) == (Outcome.MEASURED, 1)


def test_nobody_is_measured_in_place_of_a_face_that_left():
    result = measure(people(3, (1, 60, 150)) + people(14, (2, 130, 150), start_s=3))
    assert (result.outcome, result.estimate.face_id) == (Outcome.FACE_LOST, 1)


def test_an_absent_face_times_out_and_the_others_are_listed():
    result = measure(people(14, (2, 130, 150)), face_id=1, timeout_s=13)
    assert result.outcome is Outcome.NO_FACE
    assert result.message == "Face 1 is not in view, but [2]"


def test_an_ok_rate_below_the_goals_confidence_is_withheld():
    result = measure(people(14, (1, 60, 150)), min_confidence=1.0, timeout_s=13)
    assert (result.outcome, result.estimate.status) == (Outcome.TIMED_OUT, Status.LOW_QUALITY)
    assert result.estimate.raw_bpm == pytest.approx(60, abs=3)
    assert result.progress == pytest.approx(1, abs=0.01)


def test_the_default_time_out_is_30_s():
    result = measure(TraceFrame(index * NS_PER_S // 30) for index in range(1000))
    assert (result.outcome, round(result.elapsed_s)) == (Outcome.NO_FACE, 30)


@pytest.mark.parametrize("field", ["min_confidence", "timeout_s"])
@pytest.mark.parametrize("value", [-1.0, math.nan, math.inf])
def test_a_bad_goal_is_refused_by_name(field, value):
    result = measure([], **{field: value})
    assert result.outcome is Outcome.BAD_GOAL and field in result.message


@pytest.mark.parametrize(
    ("stamps_s", "delay_s", "held"),
    [
        ([98.5, 99.9, 100.1], 1.5, [True, True, False]),  # one clock, and a node that lags
        ([4.0, 6.9, 7.1], 93.0, [True, True, False]),  # the camera's own clock, after an outage
        ([100.1, 3.0], 0.0, [False, False]),  # a later jump is the estimator's business
        ([1.0, 1.1, 1.2, 1.3], 0.0, [True, True, True, False]),  # a jump just at the request
    ],
)
def test_frames_from_before_a_request_at_100_s_are_held_back(stamps_s, delay_s, held):
    backlog = Backlog(100 * NS_PER_S, round(delay_s * 1e9), most_frames=3)
    assert [backlog.holds(round(stamp_s * 1e9), 0) for stamp_s in stamps_s] == held


def test_a_goal_without_frames_names_a_pause():
    measurement = Measurement(PulseConfig(), 0, 0.0, 1.0)
    measurement.wait(1.0, paused=True)
    assert measurement.outcome is Outcome.NO_FRAMES and "is paused" in measurement.message


def beside_the_topic(frames, request_s, breathing=False, timeout_s=0.0, topic_frames=None):
    """A goal that is sent at `request_s`, and the records of the node until it has ended."""
    monitor, records = VitalsMonitor(), []
    goal = Measurement(PulseConfig(), 1, 0.0, timeout_s, breathing, monitor)
    for frame, published in zip(frames, topic_frames or frames, strict=True):
        records += (new := monitor.push(published))
        if frame.stamp_ns >= START_NS + request_s * NS_PER_S:
            goal.push(frame, new)
            goal.wait(1 / 30)
        if goal.outcome is not None:
            break
    return goal, records


def test_a_goal_is_answered_before_the_topics_window_has_passed_the_request():
    goal, records = beside_the_topic(breathing(people(40, (1, 80, 100)), 30), 20, breathing=True)
    assert goal.outcome is Outcome.MEASURED and goal.elapsed_s < 15
    assert goal.breathing.stamp_ns == goal.estimate.stamp_ns == records[-1].stamp_ns
    assert goal.breathing.window_s <= goal.elapsed_s
    assert goal.breathing.breaths_per_min == pytest.approx(records[-1].last_breathing.rate, abs=1)
    assert goal.estimate.bpm == records[-1].pulse.bpm


@pytest.mark.parametrize("topic_bpm", [None, 120], ids=["the topic has none", "it has another"])
def test_a_goal_gives_no_early_rate_that_the_topic_does_not(topic_bpm):
    frames = people(22, (1, 80, 100))
    frozen = [replace(frame, faces=frames[0].faces) for frame in frames]
    published = people(22, (1, topic_bpm, 100)) if topic_bpm else frozen
    assert beside_the_topic(frames, 12, timeout_s=9)[0].outcome is Outcome.MEASURED
    goal, _ = beside_the_topic(frames, 12, timeout_s=9, topic_frames=published)
    assert goal.outcome is Outcome.TIMED_OUT and math.isnan(goal.estimate.bpm)


def test_a_rate_that_was_withdrawn_neither_succeeds_nor_is_returned():
    """The breaths stop at 18 s, and the pulse can be read only from 30 s."""
    frames = people(30, (1, 80, 100)) + people(15, (1, 80, 100), start_s=30)
    frames[:900] = [replace(frame, faces=frames[0].faces) for frame in frames[:900]]
    frames = breathing(frames, np.where(np.arange(450) < 180, 24, 0))
    goal, records = beside_the_topic(frames, 0, breathing=True, timeout_s=44)
    assert records[-1].last_breathing.rate == pytest.approx(24, abs=2)
    assert goal.outcome is Outcome.TIMED_OUT and math.isnan(goal.breathing.breaths_per_min)
    assert goal.estimate.bpm == pytest.approx(80, abs=2)


def test_a_goal_whose_face_leaves_returns_the_rate_that_held_until_then():
    goal, _ = beside_the_topic(people(12, (1, 80, 100)) + people(3, start_s=12), 0, True)
    assert goal.outcome is Outcome.FACE_LOST and goal.estimate.bpm == pytest.approx(80, abs=2)
