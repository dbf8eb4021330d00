"""One record for each person and second."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support.bags import image_records, write_bag
from support.chests import breathing
from support.node_inputs import START_NS, people
from support.scenes import small_scene
from support.videos import write_video

from prism_ros import api
from prism_ros.api import BreathingStatus, Status
from prism_ros.recordings.chest_queue import MOST_WAITING, ChestQueue
from prism_ros.simulation.person import Person
from prism_ros.trace import NO_COLOUR


def test_it_holds_what_the_two_single_monitors_give():
    frames = breathing(people(16, (1, 80, 100), (2, 120, 90)), 22)  # too slow for a heart
    del frames[100:160]
    records = api.VitalsMonitor().push_all(frames)
    assert repr([record.pulse for record in records]) == repr(api.PulseMonitor().push_all(frames))
    own = [record.breathing for record in records if record.face_id == 1]
    assert repr(own) == repr(api.BreathingMonitor().push_all(frames))
    assert {r.breathing.status for r in records if r.face_id == 2} == {BreathingStatus.NOT_MEASURED}
    assert [record.t_s for record in records if record.lost] == [3.3, 3.3]


def test_the_last_good_rate_ages_and_outlives_the_person_leaving():
    monitor = api.VitalsMonitor()
    records = monitor.push_all(people(12, (1, 80, 100)) + people(3, start_s=12))
    assert np.isnan(records[0].last_pulse).all() and np.isnan(records[-1].last_breathing).all()
    good = [record for record in records if record.pulse.status is Status.OK][-1]
    assert good.last_pulse == (good.pulse.bpm, good.pulse.confidence, 0)
    assert records[-1].lost and monitor.face_count == 0
    assert records[-1].last_pulse == pytest.approx(
        (*good.last_pulse[:2], records[-1].t_s - good.t_s)
    )


def test_breathing_goes_on_when_the_colour_is_gone():
    frames = breathing(people(20, (1, 80, 100)), 30)
    frames[150:] = [replace(f, faces=(replace(f.faces[0], rgb=NO_COLOUR),)) for f in frames[150:]]
    records = api.VitalsMonitor().push_all(frames)
    assert [r.pulse.status for r in records[6:8]] == [Status.NO_SKIN] * 2
    assert not any(record.lost for record in records)
    assert records[-1].breathing.breaths_per_min == pytest.approx(30, abs=1)


@pytest.mark.parametrize("kind", ["gray", "yuv420p", "mono8", "mono16"])
def test_a_grey_recording_gives_breathing_and_names_the_lack_of_colour(tmp_path, kind):
    scene = small_scene(Person(breaths_per_min=34, face_px=60, position=(0.5, 0.3)), fps=10)
    frames = [(t_s, rgb[..., [1, 1, 1]].copy()) for t_s, rgb in scene.frames(14)]
    if kind.startswith("mono"):
        # mono16 as from a 12-bit sensor.
        dtype, gain = ("u1", 1) if kind == "mono8" else ("<u2", 16)
        records = []
        for (topic, ns, message), (_, rgb) in zip(image_records(frames), frames, strict=True):
            data = (cv2.extractChannel(rgb, 0).astype(dtype) * gain).view("u1")
            mono = replace(message, encoding=kind, step=data.shape[1], data=data.ravel())
            records.append((topic, ns, mono))
        path = write_bag(tmp_path / "night", records)
    else:
        path = write_video(tmp_path / "night.mkv", frames, fps=10, codec="ffv1", pix_fmt=kind)
    result = api.estimate(path)
    assert {estimate.status for estimate in result.estimates} == {Status.NO_COLOUR}
    assert result.vitals[-1].breathing.breaths_per_min == pytest.approx(34, abs=1.5)
    (window,) = api.estimate(path, method="paper").vitals
    assert window.pulse.status is Status.NO_COLOUR and math.isnan(window.pulse.raw_bpm)


def test_chests_that_wait_are_bounded_in_number_and_the_soonest_are_kept():
    queue, (frame, *_) = ChestQueue(), breathing(people(1, (1, 80, 100)), 30)
    for number in range(100, -1, -1):
        queue.add(START_NS + number, list(frame.chests) * 64)
    assert queue.dropped == 101 * 64 - MOST_WAITING
    assert len(queue.joined(replace(frame, chests=())).chests) == 64
