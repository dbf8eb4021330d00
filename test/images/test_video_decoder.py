"""Whatever is lost, a picture that comes out is exactly the one of the whole stream."""

from contextlib import suppress
from functools import cache

import cv2
import numpy as np
import pytest
from support.node_inputs import START_NS
from support.packets import encode

from prism_ros.errors import InputError
from prism_ros.images import video_decoder
from prism_ros.images.video_decoder import VideoDecoder

COUNT, KEY_INTERVAL = 100, 20
KEYS = f"keyint={KEY_INTERVAL}:min-keyint={KEY_INTERVAL}:scenecut=0:"
STREAMS = {
    "h264": ("libx264", "bframes=0"),
    "h264 slices": ("libx264", "bframes=0:slices=3:cqm=jvt:aud=1"),
    "h264 interlaced": ("libx264", "bframes=0:interlaced=1"),
    "h264 B-frames": ("libx264", "bframes=3:b-adapt=0"),
    "h264 open GOP": ("libx264", "bframes=3:b-adapt=0:open-gop=1"),
    "h264 intra refresh": ("libx264", "bframes=0:intra-refresh=1"),
    "h265": ("libx265", "bframes=0"),
    "h265 B-frames": ("libx265", "bframes=3:b-adapt=0"),
}
PANORAMA = cv2.resize(np.random.default_rng(0).integers(0, 256, (8, 40, 3), np.uint8), (320, 64))
FRAMES = [(index / 30, PANORAMA[:, 2 * index : 2 * index + 96]) for index in range(COUNT)]
STAMPS_NS = [START_NS + round(t_s * 1e9) for t_s, _ in FRAMES]


@cache
def stream(name):
    codec, params = STREAMS[name]
    return encode(FRAMES, codec, KEYS + params)


def decode(packets):
    decoder = VideoDecoder()
    frames = [frame for stamp_ns, data in packets for frame in decoder.decode(data, stamp_ns)]
    return {stamp_ns: frame.picture() for stamp_ns, _, frame in frames + decoder.flush()}


@cache
def whole(name):
    return decode(stream(name))


def indices_of_exact(pictures, name):
    for stamp_ns, picture in pictures.items():
        assert np.array_equal(picture, whole(name)[stamp_ns]), STAMPS_NS.index(stamp_ns)
    return {STAMPS_NS.index(stamp_ns) for stamp_ns in pictures}


@pytest.mark.parametrize("name", STREAMS)
def test_each_frame_comes_out_in_order_with_its_own_stamp(name):
    assert ("B-" in name or "GOP" in name) == (stream(name) != sorted(stream(name)))
    assert list(whole(name)) == STAMPS_NS
    for index, picture in enumerate(whole(name).values()):
        errors = [cv2.norm(picture, rgb.copy(), cv2.NORM_L1) for _, rgb in FRAMES]
        assert np.argmin(errors) == index


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_joined_between_key_frames_starts_at_the_next(name):
    indices = indices_of_exact(decode(stream(name)[5:]), name)
    assert min(indices) == KEY_INTERVAL or "refresh" in name
    assert indices >= set(range(2 * KEY_INTERVAL, COUNT))


@pytest.mark.parametrize("name", STREAMS)
def test_no_loss_gives_a_smeared_picture_and_the_next_key_frame_mends_it(name):
    random = np.random.default_rng(1)
    # Besides any loss, those that leave H.264's frame numbers in step.
    losses = [(37, 4), (23, 16), (25, 20), *random.integers((1, 1), (45, 12), (12, 2)).tolist()]
    for start, length in losses:
        packets = stream(name)[:start] + stream(name)[start + length :]
        indices = indices_of_exact(decode(packets), name)
        assert indices >= {*range(start - 4), *range(4 * KEY_INTERVAL, COUNT)}, (start, length)


@pytest.mark.parametrize("name", ["h264", "h264 B-frames"])
def test_a_packet_that_is_cut_short_or_sent_twice_smears_nothing(name):
    packets = stream(name)
    stamp_ns, data = packets[25]
    for fault in ([(stamp_ns, data[: len(data) // 2])], 2 * [packets[25]]):
        assert COUNT - 1 in indices_of_exact(decode([*packets[:25], *fault, *packets[26:]]), name)


def test_frames_that_the_camera_skipped_before_encoding_cost_no_others():
    kept = [frame for index, frame in enumerate(FRAMES) if index % 10 != 3]
    assert len(decode(encode(kept, params="bframes=0:keyint=250:scenecut=0"))) == len(kept)


def test_zero_stamps_cost_no_frame_and_a_stray_one_only_its_own():
    decoder = VideoDecoder()
    assert sum(len(decoder.decode(data, 0)) for _, data in stream("h264")) == COUNT
    packets = list(stream("h264"))
    packets[25] = (7, packets[25][1])
    assert indices_of_exact(decode(packets), "h264") == set(range(COUNT)) - {25}


def test_first_frames_that_are_stamped_in_a_burst_do_not_make_the_others_seem_gaps():
    (_, first), *rest = stream("h264")
    assert len(decode([(STAMPS_NS[1] - 10**6, first), *rest])) == COUNT


def test_parameter_sets_may_come_once_in_a_message_of_their_own():
    def split(data):
        start = data.find(b"\0\0\1\x65")
        return data[: max(start, 0)], data[max(start, 0) :]

    packets = [(stamp_ns, split(data)[1]) for stamp_ns, data in stream("h264")]
    sets = (0, split(stream("h264")[0][1])[0])
    indices = indices_of_exact(decode([sets, *packets[:5], *packets[6:]]), "h264")
    assert indices == {*range(5), *range(KEY_INTERVAL, COUNT)}


def test_the_codec_and_the_size_may_change():
    small = encode([(9 + t_s, rgb[:32, :48]) for t_s, rgb in FRAMES[:10]])
    later = [(stamp_ns + 10**11, data) for stamp_ns, data in stream("h265 B-frames")]
    widths = [rgb.shape[1] for rgb in decode([*stream("h264 B-frames"), *small, *later]).values()]
    assert widths == [96] * COUNT + [48] * 10 + [96] * COUNT


@pytest.mark.parametrize("name", ["h264", "h265"])
def test_a_picture_over_the_size_limit_is_not_decoded(name, monkeypatch):
    monkeypatch.setattr(video_decoder, "_MAX_PADDED_PIXELS", 1000)
    monkeypatch.setattr(video_decoder, "from_picture", lambda _: pytest.fail("it was decoded"))
    with pytest.raises(InputError, match="megapixels"):
        decode(stream(name))


@pytest.mark.parametrize("name", ["h264 B-frames", "h265"])
def test_damaged_packets_raise_nothing_but_input_errors(name):
    random, decoder = np.random.default_rng(2), VideoDecoder()
    for stamp_ns, data in 3 * stream(name):
        data, start = bytearray(data), random.integers(4, 40)
        data[start : start + random.choice([0, 1, 9999])] = random.bytes(random.integers(3))
        with suppress(InputError):
            decoder.decode(data, stamp_ns)
    decoder.flush()
    frames = [frame for stamp_ns, data in stream(name) for frame in decoder.decode(data, stamp_ns)]
    assert len(frames + decoder.flush()) == COUNT


@pytest.mark.parametrize("name", ["h264", "h264 intra refresh", "h265"])
@pytest.mark.parametrize(
    "message", [b"\x05\xf0camera\x80", b"\x06\x09\x01\x80", b"\x01\x00\x80", b""]
)
def test_a_malformed_sei_unit_before_each_picture_costs_none(name, message):
    sei = b"\0\0\0\1" + (b"\x4e\x01" if name == "h265" else b"\x06") + message
    found = decode([(stamp_ns, sei + data) for stamp_ns, data in stream(name)])
    assert len(found) == COUNT
