"""People without a face through the nodes: found, pointed at, or boxed by another detector."""

import math

import numpy as np
import pytest
from rclpy.action import ActionClient
from sensor_msgs.msg import CameraInfo, Image, RegionOfInterest
from support.node_inputs import START_NS
from support.ros_feeds import image, send_images
from support.ros_graph import MATCH_S
from support.scenes import small_scene

from prism_ros.action import MeasureRegion
from prism_ros.msg import FacePosition, HeartRate, RGBTrace, VitalSigns
from prism_ros.simulation.person import Person

CHEST = RegionOfInterest(x_offset=70, y_offset=130, width=180, height=100)


class Camera:
    """Both nodes, and a person whose face is covered from `covered_s` on."""

    def __init__(self, graph, covered_s=0, **parameters):
        self.graph, self.traces = graph, graph.collect(RGBTrace, "rgb_trace")
        self.records = graph.collect(VitalSigns, "vital_signs")
        graph.start("prism_node", use_sim_time=True, reliability="reliable")
        self.process = graph.start("face_roi_node", clock="header", **parameters)
        self._publisher = graph.publisher(Image, "image", depth=30)
        graph.wait_for_publisher("prism_node")
        person = Person(
            breaths_per_min=34, face_px=60, position=(0.5, 0.3), covered=lambda t: t >= covered_s
        )
        self._frames = small_scene(person, fps=10).frames()

    def send_until(self, condition, what, each=lambda: None):
        def step():
            frames = (next(self._frames) for _ in range(3))
            messages = (image(rgb, START_NS + round(t_s * 1e9)) for t_s, rgb in frames)
            send_images(self.graph, self._publisher, messages, self.traces)
            each()
            self.graph.spin_for(0.03)
            return condition()

        self.graph.wait_for(step, what)

    def measure(self, region):
        client = ActionClient(self.graph.node, MeasureRegion, "measure_region")
        self.graph.callback(client.destroy)
        self.graph.wait_for(client.server_is_ready, "the action server")
        self.graph.spin_for(MATCH_S)
        handle = self.graph.result(client.send_goal_async(MeasureRegion.Goal(region=region)))
        return handle, handle.get_result_async()

    def breathes(self):
        return self.records and math.isfinite(self.records[-1].breathing_rate.breaths_per_min)


def test_a_covered_face_keeps_its_id_its_breathing_and_a_less_sure_position(graph):
    rates, places = (
        graph.collect(HeartRate, "heart_rate"),
        graph.collect(FacePosition, "face_position"),
    )
    camera = Camera(graph, covered_s=4)
    calibration = graph.publisher(CameraInfo, "camera_info")
    info = CameraInfo(
        width=320, height=240, k=[400.0, 0.0, 160.0, 0.0, 400.0, 120.0, 0.0, 0.0, 1.0]
    )
    calibration.publish(info)
    camera.send_until(camera.breathes, "a breathing rate", lambda: calibration.publish(info))
    assert len({record.face_id for record in camera.records}) == 1
    assert camera.records[-1].breathing_rate.breaths_per_min == pytest.approx(34, abs=2)
    assert rates[-1].status != HeartRate.FACE_LOST and math.isnan(rates[-1].bpm)
    assert rates[-1].box.width == pytest.approx(60, rel=0.3)
    assert places[-1].pose.pose.position.z == pytest.approx(400 * 0.14 / 60, rel=0.3)
    assert np.sqrt(places[-1].pose.covariance[14]) > 0.2 * places[-1].pose.pose.position.z


def test_a_goal_measures_a_region_in_which_nobody_is_detected(graph):
    camera = Camera(graph, bodies=False)
    handle, reply = camera.measure(CHEST)
    camera.send_until(camera.breathes, "a breathing rate")
    graph.result(handle.cancel_goal_async())
    result = graph.result(reply).result
    assert result.outcome == MeasureRegion.Result.CANCELED
    assert result.heart_rate.face_id == camera.records[-1].face_id
    assert result.heart_rate.status == HeartRate.NO_SKIN


def test_a_region_that_is_empty_or_outside_is_a_bad_goal(graph):
    camera = Camera(graph, bodies=False)
    outside = RegionOfInterest(x_offset=2**19, width=50, height=50)
    for region, words in ((RegionOfInterest(), "empty"), (outside, "outside the 320x240")):
        _, reply = camera.measure(region)
        camera.send_until(reply.done, "the result")
        result = reply.result().result
        assert result.outcome == MeasureRegion.Result.BAD_GOAL and words in result.message


def test_another_detectors_late_boxes_are_measured_under_its_ids(graph):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")

    def detection(name, kind, x, width):
        one = vision.Detection2D(id=name, results=[vision.ObjectHypothesisWithPose()])
        one.results[0].hypothesis.class_id = kind
        one.bbox.center.position.x, one.bbox.center.position.y = x, 180.0
        one.bbox.size_x, one.bbox.size_y = width, 100.0
        return one

    camera = Camera(graph, bodies=False)
    boxes = graph.publisher(vision.Detection2DArray, "detections")
    found = [
        detection("casualty 7", "Person", 160.0, 180.0),
        detection("seat", "chair", 30.0, 50.0),
        detection("absurd", "person", math.nan, 50.0),
    ]

    def detect():
        boxes.publish(vision.Detection2DArray(header=camera.traces[-3].header, detections=found))

    camera.send_until(camera.breathes, "a breathing rate", detect)
    assert len({record.face_id for record in camera.records}) == 1
    assert camera.records[-1].source_id == "casualty 7"
    assert "Dropped a box" in camera.process.output
