"""Real recordings, as they are and turned, shrunk or swayed in memory."""

import math
from itertools import islice

import av
import cv2
import numpy as np
import pytest
from support.live import between, oks, run_frames
from support.scenes import assert_measured, seconds, sightings, trace_of

from prism_ros.evaluation.truth import true_rate_bpm
from prism_ros.people.pipeline import FacePipeline
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.video import read_video

pytestmark = pytest.mark.slow

MIT, NABER = "mit_evm_face.mp4", "naber_rPPG_video.mp4"


def pictures(shared_data, name, roll_deg=0, zoom=1, sway_px=0):
    with av.open(shared_data / "videos" / name) as video:
        for frame in video.decode(video=0):
            rgb = frame.to_ndarray(format="rgb24")
            if zoom != 1:
                rgb = cv2.resize(rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
            if roll_deg or sway_px:
                height, width = rgb.shape[:2]
                side = max(height, width)
                roll = roll_deg + 0.2 * sway_px * math.sin(1.3 * frame.time)
                place = cv2.getRotationMatrix2D((width / 2, height / 2), -roll, 1)
                place[0, 2] += (side - width) / 2 + sway_px * math.sin(2.1 * frame.time)
                place[1, 2] += (side - height) / 2 + sway_px * math.sin(7.5 * frame.time) / 2
                rgb = cv2.warpAffine(rgb, place, (side, side), borderValue=(110, 110, 110))
            yield frame.time, rgb


@pytest.mark.parametrize(
    ("roi", "changes"),
    [("skin", {}), ("box", {}), ("skin", {"zoom": 0.15}), ("skin", {"zoom": 0.4, "sway_px": 10})],
    ids=str,
)
def test_the_ten_second_clip_is_measured(shared_data, roi, changes):
    trace = trace_of(pictures(shared_data, MIT, **changes), roi=roi)
    assert [len(seen) for seen in sightings(trace).values()] == [len(trace)]
    estimates = run_frames(trace)
    assert_measured(estimates, 52.7)
    assert estimates[-1].bpm == pytest.approx(52.7, abs=3)


@pytest.mark.parametrize("roll_deg", [65, 180])
def test_a_real_face_lying_down_has_the_same_rate(shared_data, roll_deg):
    trace = trace_of(pictures(shared_data, MIT, roll_deg, zoom=0.4))
    assert [len(seen) > len(trace) - 15 for seen in sightings(trace).values()] == [True]
    assert run_frames(trace)[-1].raw_bpm == pytest.approx(52.7, abs=3)


@pytest.mark.parametrize(
    ("roi", "changes"),
    [("skin", {}), ("box", {}), ("skin", {"roll_deg": -100, "sway_px": 10})],
    ids=str,
)
def test_the_hard_clip_keeps_one_id_and_is_never_ok_at_its_key_frames(shared_data, roi, changes):
    trace = trace_of(pictures(shared_data, NABER, **changes), roi=roi)
    assert [len(seen) > len(trace) - 15 for seen in sightings(trace).values()] == [True]
    # There is no reference. 59 is this file's rate of key frames, and 118 and 177 its harmonics.
    estimates = run_frames(trace)
    assert len(estimates) == 30
    assert [e.bpm for e in oks(estimates) for bpm in (59, 118, 177) if abs(e.bpm - bpm) < 5] == []


def test_a_real_pulse_is_read_through_head_turns(shared_data):
    pipeline, video = FacePipeline(), read_video(shared_data / "pilz" / "lossless.mkv")
    estimates = run_frames(pipeline.process(frame, stamp_ns) for stamp_ns, frame in video)
    t_s, ppg = np.loadtxt(shared_data / "pilz" / "ppg.csv", delimiter=",", skiprows=1).T
    finger = Reference(t_s, ppg, is_waveform=True)
    errors = [abs(e.bpm - true_rate_bpm(finger, seconds(e))) for e in between(oks(estimates), 10)]
    assert {e.face_id for e in estimates} == {1}
    assert len(errors) >= 40
    assert sum(error >= 5 for error in errors) <= 1


def under_passing_lamps(path):
    """Every few seconds another side is lit, in another tint."""
    down, across = np.mgrid[-1:1:24j, -1:1:32j].astype(np.float32)
    for stamp_ns, frame in islice(read_video(path), 0, 500, 2):
        t_s, scale = stamp_ns / 1e9, 320 / max(frame.width, frame.height)
        rgb = cv2.resize(frame.picture(), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        side = np.tanh(4 * (math.cos(t_s) * across + math.sin(t_s) * down))[..., None]
        tint = np.float32([0.2, 0, -0.2]) * math.sin(0.6 * t_s) + 0.7 * math.sin(0.45 * t_s)
        gains = cv2.resize(np.exp(side * tint - 0.25), rgb.shape[1::-1])
        yield t_s, cv2.multiply(rgb, gains, dtype=cv2.CV_8U)


@pytest.mark.parametrize("name", ["emotions", "expressions_2", "hands_on_face"])
def test_a_person_who_passes_lamps_keeps_one_id(shared_data, name):
    trace = trace_of(under_passing_lamps(next(shared_data.glob(f"clips/{name}.*"))))
    assert [len(seen) > 0.85 * len(trace) for seen in sightings(trace).values()] == [True]
