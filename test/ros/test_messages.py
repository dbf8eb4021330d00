import random

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from support.node_inputs import START_NS
from support.ros_feeds import image, portrait, trace_message

from prism_ros.action import MeasureHeartRate
from prism_ros.errors import InputError
from prism_ros.images.decoding import from_rgb
from prism_ros.images.messages import CameraReader
from prism_ros.images.topics import COMPRESSED_IMAGE, IMAGE
from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.action.measurement import Outcome
from prism_ros.people.pipeline import FacePipeline
from prism_ros.pulse.result import Status
from prism_ros.recordings.trace_message import read_trace, serialize_trace
from prism_ros.trace import Box, FaceSample, TraceFrame


def test_constants_match_the_code():
    assert [getattr(HeartRate, status.name) for status in Status] == list(Status)
    assert [getattr(MeasureHeartRate.Result, item.name) for item in Outcome] == list(Outcome)


def test_a_trace_crosses_the_wire_unchanged():
    pipeline = FacePipeline(first_id=2**53 - 5)
    for index in range(20):
        trace = pipeline.process(from_rgb(portrait()), START_NS + index * 33_000_000)
    assert trace.faces[0].patches
    received, _ = read_trace(serialize_trace(trace, "lens"))
    assert repr(received) == repr(trace)  # so that NaN equals NaN


@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "abcdefg", "câmera_óptica"])
def test_traces_are_read_as_rclpy_writes_them_and_written_as_it_reads_them(frame_id):
    rng = random.Random(frame_id)

    def numbers(count):
        return tuple(rng.randrange(-4000, 4000) / 16 for _ in range(count))  # exact as float32

    def face():
        patches = tuple(numbers(3) for _ in range(rng.choice([0, 1, 2, 64])))
        described = Box(*numbers(5)), *numbers(1), patches, rng.getrandbits(32), *numbers(2)
        return FaceSample(rng.getrandbits(64), numbers(3), *described)

    for count in range(6):
        faces = tuple(face() for _ in range(count))
        trace = TraceFrame(rng.randrange(-(2**60), 2**60), faces, numbers(3))
        assert read_trace(serialize_message(trace_message(trace, frame_id))) == (trace, frame_id)
        message = deserialize_message(serialize_trace(trace, frame_id), RGBTrace)
        assert message == trace_message(trace, frame_id)


@pytest.mark.parametrize("encoding", ["rgb8", "bgra8", "png"])
@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "câmera_óptica"])
def test_images_are_read_as_rclpy_writes_them(encoding, frame_id):
    rgb = portrait()[:7, :5]
    message = image(rgb, -1_500_000_000, encoding)
    message.header.frame_id = frame_id
    reader = CameraReader(COMPRESSED_IMAGE if encoding == "png" else IMAGE)
    (picture,) = reader.read(serialize_message(message))
    assert (picture.stamp_ns, picture.frame_id) == (-1_500_000_000, frame_id)
    assert np.array_equal(picture.frame.rgb(0, 0, 5, 7), rgb)


def test_a_damaged_image_message_is_read_or_refused():
    rng = random.Random(0)
    whole = serialize_message(image(portrait()[:4, :4], START_NS))
    refused = 0
    for _ in range(3000):
        damaged = bytearray(whole[: rng.choice([len(whole), rng.randint(1, len(whole))])])
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        try:
            frame = CameraReader(IMAGE).read(bytes(damaged))[0].frame
        except InputError:
            refused += 1
        else:
            assert frame.rgb(0, 0, frame.width, frame.height).size <= len(whole)
    assert 1000 < refused < 2900
