"""The clock rule in live nodes. Stamps come from the time of sending, so load changes nothing."""

import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import Image
from support.node_inputs import START_NS
from support.ros_feeds import TraceFeed, image, ok_bpms, portrait, stamp_of, trace_message
from support.ros_graph import values

from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.simulation.traces import simulate_trace
from prism_ros.trace import FaceSample, TraceFrame

S = 10**9
PERIOD_S = 1 / 21


def stream(graph, send, until):
    """Call `send` with the stream's start and the time since, in ns, until a condition holds."""
    start_ns = time.time_ns()

    def step():
        send(start_ns, time.time_ns() - start_ns)
        graph.spin_for(PERIOD_S)
        return until()

    graph.wait_for(step)


def latest(graph, node):
    return graph.reports(node)[-1]


def test_a_camera_with_a_wrong_pace_gets_no_rate_until_it_is_mended(graph):
    finder, estimator = graph.start("face_roi_node"), graph.start("prism_node")
    traces, rates = graph.collect(RGBTrace, "rgb_trace"), graph.collect(HeartRate, "heart_rate")
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("face_roi_node")
    graph.wait_for_publisher("prism_node")

    def refused():
        lost = any(rate.status == HeartRate.FACE_LOST for rate in rates)
        return lost and "no rate" in latest(graph, "face_roi_node").message

    def send(pace):
        return lambda start, t: camera.publish(image(portrait(), start + round(t * pace)))

    stream(graph, send(21 / 25), refused)
    report = latest(graph, "face_roi_node")
    assert (report.level, values(report)["clock"]) == (DiagnosticStatus.ERROR, "none")
    assert values(report)["stamp pace"] == pytest.approx(0.84, abs=0.05)
    assert not traces[-1].faces

    stream(graph, send(1), lambda: traces[-1].faces)
    assert finder.output.count("no rate is given") == 1
    assert "clocks disagree" not in estimator.output  # the stamps are judged once


def test_believing_arrival_gives_the_true_rate_whatever_the_publisher_is_called(graph):
    graph.rename("face_roi_node")
    feed = TraceFeed(graph, use_sim_time=False, clock="arrival")
    t_s, rgb = simulate_trace(bpm=84, seconds=120)

    def send(start_ns, t_ns):
        face = FaceSample(1, tuple(rgb[t_s.searchsorted(t_ns / S)].tolist()))
        feed.publisher.publish(trace_message(TraceFrame(start_ns + t_ns * 5 // 4, (face,)), ""))

    stream(graph, send, lambda: ok_bpms(feed.rates))
    assert ok_bpms(feed.rates)[0] == pytest.approx(84, abs=4)
    assert values(latest(graph, "prism_node"))["clock"] == "arrival"


def test_stamps_that_a_renamed_face_roi_node_has_judged_are_not_judged_again(graph):
    graph.start("face_roi_node", "__node:=eyes", clock="header")
    graph.start("prism_node", clock="arrival")
    graph.wait_for_publisher("prism_node")
    graph.wait_for_report("prism_node", lambda status: values(status)["clock"] == "header")


def test_scrambled_and_stray_stamps_leave_one_face(graph):
    finder = graph.start("face_roi_node")
    traces = graph.collect(RGBTrace, "rgb_trace")
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("face_roi_node")

    def send(stamps_ns):
        """In one burst, which fits the node's queue; returns the times that the frames get."""
        traces.clear()
        for message in [image(portrait(), stamp_ns) for stamp_ns in stamps_ns]:
            camera.publish(message)
        graph.wait_for(lambda: len(traces) == len(stamps_ns), "the traces")
        assert len({face.face_id for trace in traces[-10:] for face in trace.faces}) == 1
        return [stamp_of(trace) for trace in traces]

    start_ns = time.time_ns()
    true_ns = [start_ns + index * 40_000_000 for index in range(60)]
    swapped_ns = [ns % S // 1000 * S + ns // S % 10**6 * 1000 for ns in true_ns[:20]]
    assert all(start_ns < stamp_ns < time.time_ns() for stamp_ns in send(swapped_ns))

    send(true_ns[20:40])
    assert send([ns - 9800 * S * (ns == true_ns[52]) for ns in true_ns[40:]]) == true_ns[40:]
    assert graph.wait_for_count("face_roi_node", 60)["stray stamps"] == 1
    assert finder.output.count("stamps are scrambled; using arrival time") == 1


@pytest.mark.parametrize("ticks_lost", [False, True])
def test_a_node_that_hears_the_clock_late_does_not_blame_the_camera(graph, ticks_lost):
    """The node is held still while ever longer bursts of a sound bag's frames and /clock come."""
    finder = graph.start("face_roi_node", use_sim_time=True)
    traces = graph.collect(RGBTrace, "rgb_trace")
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("face_roi_node")
    now_ns, sent = START_NS, 0
    for count in range(8, 26, 2):
        graph.set_clock(now_ns)
        graph.spin_for(0.1)
        finder.send_signal(signal.SIGSTOP)
        for _ in range(count):
            now_ns += S // 10
            if not ticks_lost:
                graph.set_clock(now_ns)
            camera.publish(image(portrait(96, 96), now_ns))
        finder.send_signal(signal.SIGCONT)
        sent += count
        graph.wait_for(lambda due=sent: len(traces) >= due, "the traces")
    report = graph.wait_for_count("face_roi_node", sent)
    assert "clocks disagree" not in finder.output
    assert report["clock"] == "header"
