import math

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger
from support.node_inputs import START_NS, people
from support.ros_feeds import TraceFeed, ok_bpms, send_images, stamp_of, stills
from support.ros_graph import MATCH_S

from prism_ros.action import MeasureHeartRate
from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.action.server import MAX_GOALS, REQUESTS
from prism_ros.trace import NS_PER_S

Result = MeasureHeartRate.Result


class Client:
    def __init__(self, graph):
        self.graph = graph
        self.feedback = []
        self._client = ActionClient(
            graph.node, MeasureHeartRate, "measure_heart_rate", goal_service_qos_profile=REQUESTS
        )
        graph.callback(self._client.destroy)
        graph.wait_for(self._client.server_is_ready, "the action server")
        graph.spin_for(MATCH_S)

    def ask(self, **fields):
        goal = MeasureHeartRate.Goal(**fields)
        sent = self._client.send_goal_async(goal, lambda m: self.feedback.append(m.feedback))
        return self.graph.result(sent)

    def answer(self, handle):
        reply = self.graph.result(handle.get_result_async())
        assert (reply.result.outcome == Result.MEASURED) != math.isnan(reply.result.heart_rate.bpm)
        return reply.status, reply.result


def test_goals_are_answered_from_later_frames_while_the_stream_goes_on(graph):
    feed = TraceFeed(graph)
    client = Client(graph)
    feed.send(people(12, (1, 60, 200), (2, 140, 100)))
    assert len(ok_bpms(feed.rates[-2:])) == 2  # an answer from these would be at once, and stale

    nearest, by_id = client.ask(), client.ask(face_id=2)
    later = people(14, (1, 95, 200), (2, 120, 100), start_s=12)
    feed.send(later[:120])
    graph.wait_for(lambda: any(0.2 < item.progress < 0.6 for item in client.feedback), "progress")
    assert {item.heart_rate.status for item in client.feedback} == {HeartRate.WARMING_UP}
    feed.send(later[120:])

    for handle, face_id, bpm in ((nearest, 1, 95), (by_id, 2, 120)):
        status, result = client.answer(handle)
        assert (status, result.outcome) == (GoalStatus.STATUS_SUCCEEDED, Result.MEASURED)
        rate = result.heart_rate
        assert (rate.face_id, rate.bpm) == (face_id, pytest.approx(bpm, abs=3))
        assert stamp_of(rate) - rate.window_s * NS_PER_S >= START_NS + 11.9 * NS_PER_S
    assert len(feed.rates) == 2 * 26


def test_a_goal_without_a_rate_ends_with_the_reason(graph):
    feed = TraceFeed(graph, use_sim_time=False)
    client = Client(graph)

    def outcome(handle):
        status, result = client.answer(handle)
        assert status == GoalStatus.STATUS_ABORTED and result.message
        return result.outcome

    assert outcome(client.ask(min_confidence=1.5)) == Result.BAD_GOAL
    assert outcome(client.ask(timeout_s=0.5)) == Result.NO_FRAMES
    assert client.feedback[-1].elapsed_s > 0

    handle = client.ask(face_id=1, timeout_s=600.0)
    feed.send(people(3, (1, 60, 200)))  # and then the camera stops
    assert outcome(handle) == Result.FACE_LOST

    handles = [client.ask(timeout_s=600.0) for _ in range(2)]
    graph.result(handles[0].cancel_goal_async())
    status, result = client.answer(handles[0])
    assert (status, result.outcome) == (GoalStatus.STATUS_CANCELED, Result.CANCELED)

    waiting = handles[1].get_result_async()
    graph.wait_for_report("prism_node")
    assert feed.process.stop() == 0
    assert graph.result(waiting).result.outcome == Result.RESET
    assert "Traceback" not in feed.process.output


def test_a_burst_of_forgotten_goals_is_answered_and_a_later_one_served_and_kept(graph):
    feed, client = TraceFeed(graph, use_sim_time=False, clock="header"), Client(graph)
    endless = MeasureHeartRate.Goal(min_confidence=1.0, timeout_s=3600.0)
    sent = [client._client.send_goal_async(endless) for _ in range(MAX_GOALS)]
    handles = [graph.result(one) for one in sent]
    assert all(handle.accepted for handle in handles)

    handle = client.ask()
    assert client.answer(handles[0])[1].outcome == Result.PREEMPTED
    feed.send(people(12, (1, 80, 150)))
    graph.spin_for(11)  # rclpy's own default forgets a result after 10 s
    assert client.answer(handle)[1].heart_rate.bpm == pytest.approx(80, abs=3)


def test_with_the_method_paper_a_goal_still_gets_a_checked_rate(graph):
    feed, client = TraceFeed(graph, method="paper"), Client(graph)
    handle = client.ask()
    feed.send(people(12, (1, 80, 150)))
    assert client.answer(handle)[1].heart_rate.bpm == pytest.approx(80, abs=3)


def test_reset_clears_both_nodes_and_ends_goals(graph):
    traces = graph.collect(RGBTrace, "rgb_trace")
    rates = graph.collect(HeartRate, "heart_rate")
    graph.start("prism_node", use_sim_time=True)
    graph.start("face_roi_node")
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("prism_node")
    client = Client(graph)
    send_images(graph, camera, stills(70), traces)
    graph.wait_for(lambda: len(rates) == 2, "two estimates")
    handle = client.ask()

    assert graph.call(Trigger, "reset", Trigger.Request()).success
    assert client.answer(handle)[1].outcome == Result.RESET
    graph.wait_for_report("face_roi_node")
    send_images(graph, camera, stills(35, first=70), traces)
    graph.wait_for(lambda: len(rates) == 4, "an estimate after the reset")
    old_id = rates[0].face_id
    assert (rates[2].face_id, rates[2].status) == (old_id, HeartRate.FACE_LOST)
    assert rates[3].face_id == old_id + 1 and rates[3].window_s < 1.5
