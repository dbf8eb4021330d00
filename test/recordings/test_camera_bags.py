"""Bags as cameras write them: video topics, the RealSense Viewer's, and several sensors."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from rosbags import rosbag1
from support import bags, packets
from support.bags import image_records, write_bag
from support.command import CLIP_BPM, CLIP_FPS, assert_reads, clip, prism_estimate
from support.encodings import compress
from support.node_inputs import START_NS
from support.packets import VIDEO_TYPES, encode, video_message, video_records

from prism_ros import api
from prism_ros.images.messages import CameraReader
from prism_ros.images.topics import (
    COMPRESSED_IMAGE,
    FFMPEG_PACKET,
    FOXGLOVE_IMAGE,
    IMAGE,
)
from prism_ros.recordings.bags.bag import Bag

IMAGES = np.random.default_rng(0).integers(0, 256, (24, 16, 32, 3), np.uint8)
FRAMES = [(index / 25, image) for index, image in enumerate(IMAGES)]
STAMPS_NS = [START_NS + index * 40_000_000 for index in range(len(IMAGES))]
B_FRAMES = "keyint=8:scenecut=0:bframes=2:b-adapt=0"


def relabelled(topic, encoding):
    return [(topic, ns, replace(m, encoding=encoding)) for _, ns, m in image_records(FRAMES)]


def theora(topic):
    kind = "theora_image_transport/msg/Packet"
    store = packets.typestore()
    store.register(packets.get_types_from_msg("uint8[] data", kind))
    return [(topic, START_NS, store.types[kind](np.zeros(9, np.uint8)))]


def test_a_video_topic_gives_the_rate(tmp_path):
    stream = encode(clip(), params="bframes=2:b-adapt=0", fps=CLIP_FPS, crf="8")
    result = api.estimate(write_bag(tmp_path / "run", video_records(stream)))
    assert_reads(result, CLIP_BPM)
    assert (result.frame_count, result.warnings) == (len(clip()), ())


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
@pytest.mark.parametrize("codec", ["libx264", "libx265"])  # both labelled h264
@pytest.mark.parametrize("kind", VIDEO_TYPES)
def test_every_video_type_gives_each_frame_with_its_stamp(tmp_path, kind, codec, storage):
    ros1 = storage == "ros1"
    records = video_records(encode(FRAMES, codec, B_FRAMES), kind, ros1=ros1)
    path = write_bag(tmp_path / "run", records, storage)
    if ros1 and kind == FFMPEG_PACKET:
        assert f"{kind} is read only from ROS 2" in prism_estimate(path).refusal
    else:
        assert [stamp_ns for stamp_ns, _ in Bag(path)] == STAMPS_NS


def test_frames_before_a_key_frame_are_counted_and_none_at_all_is_named(tmp_path):
    stream = encode(FRAMES, params=B_FRAMES)
    bag = Bag(write_bag(tmp_path / "late", video_records(stream[3:])))
    assert [stamp_ns for stamp_ns, _ in bag] == STAMPS_NS[8:]
    assert "5 of 21 frames were dropped; the first: the video starts between" in bag.warnings[0]
    assert (
        "key frames" in prism_estimate(write_bag(tmp_path / "no", video_records(stream[1:8]))).err
    )


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ((FFMPEG_PACKET, START_NS, b"\0\0\0\1\x67", "h264", (9000, 9000)), "9000x9000"),
        ((FOXGLOVE_IMAGE, START_NS, b"\x82\x49\x83\x42", "vp9"), "format 'vp9'"),
    ],
)
def test_video_that_is_too_large_or_of_another_codec_is_named(tmp_path, message, cause):
    folder = write_bag(tmp_path / "run", [("/video", START_NS, video_message(*message))])
    assert cause in prism_estimate(folder).refusal


@pytest.mark.parametrize("little_endian", [False, True])
@pytest.mark.parametrize("kind", VIDEO_TYPES)
def test_every_type_carries_still_images_in_either_byte_order(kind, little_endian):
    message = video_message(kind, START_NS, compress(IMAGES[0], "png"), "png")
    data = packets.typestore().serialize_cdr(message, kind, little_endian=little_endian)
    ((stamp_ns, frame_id, frame),) = CameraReader(kind).read(bytes(data))
    assert (stamp_ns, frame_id) == (START_NS, "camera")
    np.testing.assert_array_equal(frame.picture(), IMAGES[0])


def test_a_bag_from_the_realsense_viewer_is_read_without_a_topic(tmp_path):
    """The SDK appends the depth's unit to every Image, under the standard type's name."""
    store = bags.typestore(ros1=True)
    sensors = {"sensor_0/Depth_0": "mono16", "sensor_0/Infrared_1": "8UC1", "sensor_1/Color_0": ""}
    with rosbag1.Writer(tmp_path / "viewer.bag") as writer:
        for sensor, encoding in sensors.items():
            link = writer.add_connection(f"/device_0/{sensor}/image/data", IMAGE, typestore=store)
            for _, ns, message in image_records(FRAMES, ros1=True):
                data = store.serialize_ros1(replace(message, encoding=encoding or "rgb8"), IMAGE)
                writer.write(link, ns - START_NS + 1, bytes(data) + struct.pack("<f", 0.001))
    bag = Bag(tmp_path / "viewer.bag")
    np.testing.assert_array_equal([frame.picture() for _, frame in bag], IMAGES)
    assert bag.warnings == []


def test_the_one_colour_topic_is_chosen_and_only_colour_topics_are_offered(tmp_path):
    grey = [(t_s, rgb[..., [0, 0, 0]]) for t_s, rgb in FRAMES]
    depth = video_message(COMPRESSED_IMAGE, START_NS, b"", "16UC1; compressedDepth png")
    others = [
        *relabelled("/depth", "16UC1"),
        ("/depth/compressedDepth", START_NS, depth),
        *image_records(grey, "/infrared"),
        *video_records(encode(grey), topic="/left/ffmpeg"),
    ]
    starting = [(0, 0 * IMAGES[0]), *FRAMES[1:]]
    records = [*others, *image_records(starting, "/rgb")]
    assert Bag(write_bag(tmp_path / "one", records)).topic == ("/rgb", IMAGE)
    two = write_bag(tmp_path / "two", [*records, *image_records(FRAMES, "/rear")])
    assert prism_estimate(two).refusal.endswith("--topic: /rear (24 Image), /rgb (24 Image)\n")
    greys = prism_estimate(write_bag(tmp_path / "greys", others)).refusal
    assert "--topic: /infrared (24 Image), /left/ffmpeg" in greys and "/depth" not in greys
    depths = [record for record in others if "depth" in record[0]]
    assert "only depth" in prism_estimate(write_bag(tmp_path / "none", depths)).refusal


def test_a_camera_that_cannot_be_read_is_named_with_its_type(tmp_path):
    named = "/front/theora (theora_image_transport/msg/Packet)"
    front = theora("/front/theora")
    assert named in prism_estimate(write_bag(tmp_path / "alone", front)).refusal
    with_depth = write_bag(tmp_path / "depth", [*front, *relabelled("/depth", "16UC1")])
    assert named in prism_estimate(with_depth).refusal
    assert "theora_image_transport" in prism_estimate(with_depth, "--topic", "front/theora").refusal
    for topic, warnings in (("/rear", 1), ("/front", 0)):
        bag = Bag(write_bag(tmp_path / topic[1:], [*front, *image_records(FRAMES, topic)]))
        assert len(list(bag)) == len(FRAMES)
        assert [named in warning for warning in bag.warnings] == [True] * warnings


def test_a_git_lfs_pointer_in_a_bags_folder_is_named(tmp_path):
    folder = write_bag(tmp_path / "run", image_records(FRAMES))
    (folder / "run.mcap").write_text("version https://git-lfs.github.com/spec/v1\nsize 1000\n")
    assert "git lfs pull" in prism_estimate(folder).refusal
