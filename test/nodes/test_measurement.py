import math

import pytest
from support.node_inputs import people

from prism_ros.nodes.action.measurement import Backlog, Measurement, Outcome
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Status
from prism_ros.trace import NS_PER_S, TraceFrame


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
