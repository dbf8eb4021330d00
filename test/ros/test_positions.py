import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from support.ros_feeds import send_images, stamp_of, stills
from visualization_msgs.msg import Marker, MarkerArray

from prism_ros.msg import FacePosition, HeartRate, RGBTrace

NODE = "face_roi_node"
FOCAL_PX = 400.0
# The portrait's face is 80 px wide and 19 px above the middle. An adult's is 0.14 m wide.
RANGE_M = FOCAL_PX * 0.14 / 80


def camera_info(focal_px=FOCAL_PX, projected_px=0.0):
    return CameraInfo(
        width=320,
        height=240,
        k=[focal_px, 0.0, 160.0, 0.0, focal_px, 120.0, 0.0, 0.0, 1.0],
        p=[projected_px, 0.0, 160.0, 0.0, 0.0, projected_px, 120.0, 0.0, 0.0, 0.0, 1.0, 0.0],
    )


class Camera:
    """Sends a still face, frame by frame, until something has happened."""

    def __init__(self, graph, topic, kind=Image):
        self.graph, self.encoding = graph, "rgb8" if kind is Image else "jpeg"
        self.traces = graph.collect(RGBTrace, "rgb_trace")
        self.publisher = graph.publisher(kind, topic)

    def send_until(self, condition, what):
        def step():
            frames = stills(3, len(self.traces), encoding=self.encoding)
            send_images(self.graph, self.publisher, frames, self.traces)
            self.graph.spin_for(0.05)
            return condition()

        return self.graph.wait_for(step, what)


def test_positions_and_markers_need_a_subscriber_and_a_calibration(graph):
    process = graph.start(NODE, "image:=/front/color/image_raw")
    calibration = graph.node.create_publisher(CameraInfo, "/front/color/camera_info", 1)
    camera = Camera(graph, "/front/color/image_raw")
    camera.send_until(lambda: camera.traces[-1].faces and graph.reports(NODE), "a face")
    assert calibration.get_subscription_count() == 0

    positions = graph.collect(FacePosition, "face_position")
    graph.wait_for(calibration.get_subscription_count, "the node to ask for the calibration")

    def complaint():
        calibration.publish(camera_info(focal_px=0.0))
        return "camera_info, the camera is not calibrated" in graph.reports(NODE)[-1].message

    camera.send_until(complaint, "a complaint")
    assert graph.reports(NODE)[-1].level == DiagnosticStatus.WARN
    assert "not calibrated" in process.output and not positions

    calibration.publish(camera_info())
    position = camera.send_until(lambda: positions, "a position")[0]
    (trace,) = (trace for trace in camera.traces if trace.header == position.header)
    assert position.face_id == trace.faces[0].face_id
    point = position.pose.pose.position
    assert point.z == pytest.approx(RANGE_M, rel=0.15)
    assert np.degrees([point.x / point.z, point.y / point.z + 19 / FOCAL_PX]) == pytest.approx(
        [0, 0], abs=1
    )
    assert position.pose.covariance[14] ** 0.5 == pytest.approx(0.1 * point.z, rel=0.1)
    assert graph.node.count_subscribers("/heart_rate") == 0

    arrays = graph.collect(MarkerArray, "face_markers")
    rates = graph.publisher(HeartRate, "heart_rate")

    def label_shows(words, **rate):
        def shown():
            if rate:
                header = camera.traces[-1].header
                rates.publish(HeartRate(header=header, face_id=position.face_id, **rate))
            return arrays and arrays[-1].markers[1].text == f"#1 {words}"

        camera.send_until(shown, words)

    label_shows("88 bpm", status=HeartRate.OK, bpm=88.2)
    head, label = arrays[-1].markers
    assert (head.type, label.type) == (Marker.SPHERE, Marker.TEXT_VIEW_FACING)
    assert head.header.frame_id == "lens" and head.lifetime.sec == label.lifetime.sec == 1
    assert head.pose.position.z == pytest.approx(point.z, rel=0.05)
    silent_ns = stamp_of(camera.traces[-1])
    label_shows("waiting")
    assert stamp_of(head) < stamp_of(arrays[-1].markers[0]) < silent_ns + 3e9
    label_shows("pulse unknown: too dark", status=HeartRate.TOO_DARK, bpm=88.0)


@pytest.mark.parametrize(
    ("image_topic", "info_topic", "remappings"),
    [
        ("/hand/image_rect/compressed", "/hand/camera_info", []),
        ("/hand/image_rect", "/lens/calibration", ["camera_info:=/lens/calibration"]),
    ],
)
def test_a_latched_calibration_is_found_and_a_rectified_image_takes_its_projection(
    graph, image_topic, info_topic, remappings
):
    graph.start(NODE, f"image:={image_topic}", *remappings)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    calibration = graph.node.create_publisher(CameraInfo, info_topic, latched)
    calibration.publish(camera_info(projected_px=2 * FOCAL_PX))
    positions = graph.collect(FacePosition, "face_position")
    Camera(graph, image_topic, CompressedImage).send_until(lambda: positions, "a position")
    assert positions[0].pose.pose.position.z == pytest.approx(2 * RANGE_M, rel=0.15)


def test_another_camera_on_the_topic_does_not_inherit_the_calibration(graph):
    process = graph.start(NODE)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    graph.node.create_publisher(CameraInfo, "camera_info", latched).publish(camera_info())
    positions, camera = graph.collect(FacePosition, "face_position"), Camera(graph, "image")
    camera.send_until(lambda: positions, "a position")
    others = stills(20, len(camera.traces))
    for message in others:
        message.header.frame_id = "other"
    send_images(graph, camera.publisher, others, camera.traces)
    graph.wait_for_report(NODE, lambda status: "for the camera lens, not other" in status.message)
    assert {position.header.frame_id for position in positions} == {"lens"}
    assert "No positions" in process.output
