import math
import random
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from support.links import arrivals
from support.node_inputs import START_NS, people
from support.ros_feeds import TraceFeed, ok_bpms, stamp_of, trace_message
from support.ros_process import command_of

from prism_ros.msg import HeartRate, PRISMParams, PulseWave
from prism_ros.trace import NS_PER_S, Box, FaceSample, TraceFrame

NODE = "prism_node"


def lost(rates):
    return [rate.face_id for rate in rates if rate.status == HeartRate.FACE_LOST]


def test_each_face_gets_its_own_rate_parameters_and_wave(graph):
    params = graph.collect(PRISMParams, "prism_params")
    waves = graph.collect(PulseWave, "pulse_wave")
    feed = TraceFeed(graph)
    counts = feed.send(people(14, (1, 58, 150), (2, 132, 150)))

    assert (counts["faces"], counts["dropped frames"]) == (2, 0)
    for face_id, bpm in ((1, 58), (2, 132)):
        rates = [rate for rate in feed.rates if rate.face_id == face_id]
        assert [stamp_of(rate) for rate in rates] == [START_NS + s * NS_PER_S for s in range(1, 15)]
        assert rates[0].status == HeartRate.WARMING_UP and math.isnan(rates[0].bpm)
        last = rates[-1]
        assert last.bpm == last.raw_bpm == pytest.approx(bpm, abs=2)
        assert (last.header.frame_id, last.box.center_x) == ("lens", 100 * face_id)
        (used,) = (m for m in params if (m.header, m.face_id) == (last.header, face_id))
        assert used.band_hz[0] < bpm / 60 < used.band_hz[1] and used.lambda_s3 > 0
        (wave,) = (m for m in waves if (m.header, m.face_id) == (last.header, face_id))
        assert len(wave.samples) / wave.sample_rate_hz == pytest.approx(last.window_s, abs=0.5)

    assert feed.process.stop() == 0
    graph.wait_for(lambda: lost(feed.rates) == [1, 2], "the faces to be given up on exit")


def test_faulty_stamps_are_counted_and_a_looping_bag_goes_on(graph):
    feed = TraceFeed(graph)
    frames = people(12, (1, 80, 150))
    frames[50], frames[51] = frames[51], frames[50]
    frames.insert(100, frames[100])
    counts = feed.send(frames)
    assert (counts["duplicate stamps"], counts["backward stamps"]) == (1, 1)
    assert feed.rates[-1].bpm == pytest.approx(80, abs=2)

    for start_s, bpm in ((0, 110), (5000, 65)):  # the bag loops, and then the clock leaps ahead
        feed.rates.clear()
        counts = feed.send(people(12, (1, bpm, 150), start_s=start_s))
        assert [rate.status for rate in feed.rates[:2]] == [
            HeartRate.FACE_LOST,
            HeartRate.WARMING_UP,
        ]
        assert ok_bpms(feed.rates) == pytest.approx([bpm] * len(ok_bpms(feed.rates)), abs=3)
        assert feed.rates[-1].status == HeartRate.OK
    assert (counts["backward stamps"], counts["stamp gaps"]) == (2, 1)


def test_a_stopped_camera_loses_its_faces_and_recovers(graph):
    feed = TraceFeed(graph, use_sim_time=False)
    feed.send(people(3, (1, 80, 150)))
    graph.wait_for(lambda: lost(feed.rates), "FACE_LOST")
    graph.wait_for_report(NODE, lambda status: status.level == DiagnosticStatus.ERROR)
    assert lost(feed.rates) == [1] == lost(feed.rates[-1:])

    frames = iter(people(60, (2, 100, 150), start_s=6))
    healthy = len(graph.reports(NODE))

    def stream():
        for _ in range(3):
            feed.publisher.publish(trace_message(next(frames), "lens"))
        graph.spin_for(0.02)
        levels = [status.level for status in graph.reports(NODE)[healthy:]]
        return ok_bpms(feed.rates) and DiagnosticStatus.OK in levels

    graph.wait_for(stream, "recovery")
    assert ok_bpms(feed.rates)[0] == pytest.approx(100, abs=3)


def test_a_paused_bag_is_no_stall_but_a_camera_that_stops_in_a_bag_is(graph):
    feed = TraceFeed(graph)
    frames = people(12, (1, 80, 150))
    graph.set_clock(frames[0].stamp_ns)
    feed.send(frames[:200])
    graph.wait_for_report(NODE, lambda status: status.level == DiagnosticStatus.ERROR)
    graph.spin_for(0.5)
    feed.send(frames[200:])
    assert not lost(feed.rates)
    assert feed.rates[-1].bpm == pytest.approx(80, abs=2)

    graph.set_clock(frames[-1].stamp_ns + 2 * NS_PER_S)
    graph.wait_for(lambda: lost(feed.rates) == [1], "FACE_LOST")


def test_min_confidence_can_be_set_while_the_node_runs(graph):
    feed = TraceFeed(graph)

    def set_to(value):
        change = Parameter("min_confidence", value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[change])
        return graph.call(SetParameters, f"/{NODE}/set_parameters", request).results[0]

    frames = people(16, (1, 80, 150))
    feed.send(frames[:390])
    assert feed.rates[-1].status == HeartRate.OK
    assert not set_to(0.2).successful and not set_to(math.nan).successful
    assert set_to(1.0).successful
    feed.send(frames[390:])
    last = feed.rates[-1]
    assert last.status != HeartRate.OK and math.isnan(last.bpm) and last.window_s > 9
    assert last.raw_bpm == pytest.approx(80, abs=2)


def test_the_file_of_defaults_does_not_override_a_parents_parameter(graph):
    defaults = Path(__file__).parents[2] / "config" / "prism.yaml"
    graph.run([*command_of(NODE, min_confidence=0.97), "--params-file", defaults])
    request = GetParameters.Request(names=["min_confidence"])
    (value,) = graph.call(GetParameters, f"/{NODE}/get_parameters", request).values
    assert value.double_value == 0.97


def test_the_method_paper_gives_only_unchecked_rates_and_its_own_parameters(graph):
    params = graph.collect(PRISMParams, "prism_params")
    feed = TraceFeed(graph, method="paper")
    feed.send(people(21, (1, 80, 150)))
    graph.wait_for(lambda: len(feed.rates) == 21 and len(params) == 12, "the last estimate")
    assert [rate.status for rate in feed.rates[9:]] == [HeartRate.UNCHECKED] * 12
    assert all(math.isnan(rate.bpm) for rate in feed.rates)
    assert feed.rates[-1].raw_bpm == pytest.approx(80, abs=2)
    assert (params[0].adapted, params[-1].adapted) == (False, True)
    assert list(params[-1].band_hz) == [0.75, 4.0] and params[-1].alpha >= 0.5


def test_the_diagnostics_name_a_frozen_picture(graph):
    feed = TraceFeed(graph)
    frames = people(6, (1, 80, 150))
    feed.send(frames[:90] + [replace(frame, faces=frames[89].faces) for frame in frames[90:]])
    assert feed.rates[-1].status == HeartRate.FROZEN
    status = graph.reports(NODE)[-1]
    assert status.level == DiagnosticStatus.WARN and "frozen" in status.message


@pytest.mark.parametrize("losing", [False, True])
def test_traces_from_a_stalling_link_give_the_true_rate_or_say_why_not(graph, losing):
    feed, frames = TraceFeed(graph), people(14, (1, 66, 150))
    t_s = np.arange(len(frames)) / 30
    kept = np.flatnonzero(t_s % 2 >= 0.25 * losing)
    stamps_ns = START_NS + (NS_PER_S * arrivals(t_s[kept], 30, 2, 0.5, 1.5)).astype(int)
    feed.send(replace(frames[n], stamp_ns=int(ns)) for n, ns in zip(kept, stamps_ns, strict=True))
    if losing:
        assert feed.rates[-1].status == HeartRate.UNEVEN_STAMPS and not ok_bpms(feed.rates)
        assert "stamps are uneven" in feed.process.output
    else:
        assert feed.rates[-1].bpm == pytest.approx(66, abs=2)


def hostile_traces(rng, count):
    """Well-formed messages with wild values, at a camera's pace but for a rare leap."""

    def number():
        wild = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-40, 3e38, -3e38, 255.0, 9e5]
        return rng.choice(wild) if rng.random() < 0.05 else rng.uniform(0, 255)

    def rgb():
        return number(), number(), number()

    stamp_ns = START_NS
    for _ in range(count):
        leaps = rng.random() < 0.001
        stamp_ns = rng.randrange(-(2**31), 2**31 - 9) * NS_PER_S if leaps else stamp_ns + 10**8
        faces = tuple(
            FaceSample(
                rng.choice([0, 1, 1, 1, 2**64 - 1, rng.getrandbits(64)]),
                rgb(),
                Box(*(number() for _ in range(5))),
                number(),
                tuple(rgb() for _ in range(rng.choice([0, 1, 4, 4, 64]))),
                rng.choice([0, 1, 5000, 2**32 - 1]),
                number(),
                number(),
            )
            for _ in range(rng.choice([0, 1, 2, 2, 5]))
        )
        yield TraceFrame(stamp_ns, faces, rgb())


def test_no_trace_hurts_the_node(graph):
    rng = random.Random(1)
    feed = TraceFeed(graph, reliability="reliable")
    counts = feed.send(hostile_traces(rng, 500))
    assert counts["bad frames"] == 0
    assert feed.rates and not ok_bpms(feed.rates)

    (frame,) = people(1, (1, 80, 150))[:1]
    ragged = trace_message(frame, "lens")
    ragged.faces[0].patches = [1.0] * 4
    crowds = [trace_message(replace(frame, faces=frame.faces * n), "") for n in (300, 5000)]
    whole = serialize_message(trace_message(frame, "lens"))
    count_at = whole.index(b"lens") + 8
    claims_billions = whole[:count_at] + struct.pack("<I", 2**32 - 1) + whole[count_at + 4 :]
    refused = [ragged, *crowds, whole[:30], claims_billions]
    for message in refused:
        feed.publish(message)
    assert feed.send([])["bad frames"] == len(refused)

    last = trace_message(frame, "lens")
    last.header.stamp.sec, last.header.stamp.nanosec = 2**31 - 1, 2**32 - 1
    feed.publish(last)
    for _ in range(200):
        damaged = bytearray(whole)
        for _ in range(rng.randint(1, 6)):
            damaged[rng.randrange(4, len(whole))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        feed.publish(bytes(damaged))
    feed.send(people(12, (7, 80, 150), start_s=100))
    assert feed.rates[-1].bpm == pytest.approx(80, abs=2)
    assert not any("internal error" in status.message for status in graph.reports(NODE))
    assert "Traceback" not in feed.process.output


def test_the_example_subscriber_prints_rates_and_reasons(graph):
    example = graph.start("print_heart_rate.py")
    publisher = graph.publisher(HeartRate, "heart_rate")
    publisher.publish(HeartRate(face_id=5_000_002, status=HeartRate.OK, bpm=71.84, confidence=0.95))
    publisher.publish(HeartRate(face_id=3, status=HeartRate.TOO_DARK, raw_bpm=50.0))
    publisher.publish(HeartRate(face_id=3, status=200, bpm=50.0))
    graph.wait_for(lambda: example.output.count("\n") == 3, "three lines")
    assert example.stop() == 0
    assert example.output.splitlines() == [
        "face 2: 71.8 bpm (confidence 0.95)",
        "face 3: heart rate unknown: add light",
        "face 3: heart rate unknown: check by hand",
    ]
