import array
import pickle
import struct

import cv2
import numpy as np
import pytest
from support.encodings import RAW, compress, pack_raw, with_claimed_size

from prism_ros.errors import InputError
from prism_ros.images import decoding
from prism_ros.images.decoding import decode_compressed, decode_raw, from_rgb
from prism_ros.images.limits import MAX_COMPRESSED_BYTES, DepthError
from prism_ros.simulation.scene import Scene

IMAGE = np.random.default_rng(0).integers(0, 256, (24, 32, 3), np.uint8)
WHOLE = (0, 0, 32, 24)
GREY = IMAGE[..., 0]
GREY_PNG = cv2.imencode(".png", IMAGE[..., 0])[1].tobytes()
GREY_JPEG = cv2.imencode(".jpg", IMAGE[..., 0])[1].tobytes()


@pytest.mark.parametrize(
    "buffer", [bytearray, memoryview, lambda data: array.array("B", data), np.frombuffer]
)
def test_any_byte_buffer_is_read(buffer):
    fields = pack_raw(IMAGE, "bgr8")
    assert np.array_equal(
        decode_raw(**fields | {"data": buffer(fields["data"])}).rgb(*WHOLE), IMAGE
    )


@pytest.mark.parametrize(
    ("encoding", "change"),
    [
        ("bgr8", {"encoding": "8UC3"}),
        ("bgra16", {"encoding": "16UC4"}),
        ("rgb8", {"encoding": "RGB8"}),
        ("rgb8", {"step": 0}),
        ("nv12", {"step": 48}),
    ],
)
def test_loosely_filled_messages_give_the_same_image(encoding, change):
    fields = pack_raw(IMAGE, encoding)
    assert np.array_equal(
        decode_raw(**fields | change).rgb(*WHOLE), decode_raw(**fields).rgb(*WHOLE)
    )


@pytest.mark.parametrize(
    ("format", "swapped"),
    [
        ("", False),
        ("png", False),
        ("rgb8; png compressed bgr8", False),
        ("rgb8; png compressed ", False),
        ("bgr8; png compressed rgb8", True),
    ],
)
def test_the_formats_last_word_is_the_decoded_order(format, swapped):
    rgb = decode_compressed(compress(IMAGE, "png"), format).rgb(*WHOLE)
    assert np.array_equal(rgb, IMAGE[..., ::-1] if swapped else IMAGE)


def test_a_compressed_mosaic_keeps_its_colour():
    fields = pack_raw(IMAGE, "bayer_gbrg8")
    png = cv2.imencode(".png", np.frombuffer(fields["data"], np.uint8).reshape(24, 32))[1]
    frame = decode_compressed(png, "bayer_gbrg8; png compressed ")
    assert np.array_equal(frame.rgb(*WHOLE), decode_raw(**fields).rgb(*WHOLE))


def test_a_progressive_jpeg_and_one_with_a_thumbnail_and_padding_are_read():
    plain = compress(IMAGE)
    progressive = cv2.imencode(".jpg", IMAGE, [cv2.IMWRITE_JPEG_PROGRESSIVE, 1])[1]
    thumbnail = with_claimed_size(plain, 1, 1)
    segment = b"\xff\xff\xe1" + struct.pack(">H", len(thumbnail) + 2) + thumbnail
    for data in (progressive, plain[:2] + segment + plain[2:] + bytes(100)):
        assert decode_compressed(data, "jpeg").rgb(*WHOLE).shape == IMAGE.shape


@pytest.mark.parametrize(
    "decode",
    [
        lambda: decode_raw(GREY.tobytes(), *GREY.shape[::-1], 0, "mono8"),
        lambda: decode_raw(GREY.tobytes(), *GREY.shape[::-1], 0, "8UC1"),
        lambda: decode_raw((GREY.astype("u2") * 257).tobytes(), *GREY.shape[::-1], 0, "mono16"),
        *(
            lambda shift=shift: decode_raw(
                (GREY.astype("u2") << shift).astype(">u2").tobytes(),
                *GREY.shape[::-1],
                0,
                "mono16",
                True,
            )
            for shift in (2, 4, 6)  # sensors of 10, 12 and 14 bits
        ),
        lambda: decode_compressed(GREY_PNG, "mono8; png compressed "),
        lambda: from_rgb(GREY),
        lambda: from_rgb(GREY[..., None]),
    ],
)
def test_a_grey_image_has_its_level_in_every_channel(decode):
    frame = decode()
    np.testing.assert_array_equal(frame.picture(), np.dstack([GREY] * 3))
    np.testing.assert_array_equal(frame.grey(1, 2, 9, 8, 2), GREY[2:8:2, 1:9:2])


@pytest.mark.parametrize(
    "decode",
    [
        lambda: decode_raw(bytes(4096), 8, 8, 32, "16UC1"),
        lambda: decode_raw(bytes(4096), 8, 8, 32, "32FC1"),
        lambda: decode_compressed(GREY_PNG, "16UC1; png compressed "),
        lambda: decode_compressed(bytes(12) + GREY_PNG, "16UC1; compressedDepth png"),
        lambda: decode_compressed(cv2.imencode(".tiff", np.float32(GREY))[1]),
    ],
)
def test_depth_is_named(decode):
    with pytest.raises(DepthError, match="is a depth image") as caught:
        decode()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("source", ["yuv422_yuy2", "bayer_rggb8", "nv21"])
def test_colour_that_the_compressed_transport_dropped_is_blamed_on_it(source):
    with pytest.raises(InputError, match=f"transport dropped it .* {source} .* raw topic"):
        decode_compressed(GREY_JPEG, f"{source}; jpeg compressed mono8")


@pytest.mark.parametrize(("actual", "label"), [("yuyv", "yuv422"), ("uyvy", "yuv422_yuy2")])
def test_yuv_that_is_labelled_with_the_other_byte_order_is_named(actual, label):
    fields = pack_raw(next(Scene(width=320, height=240).frames(1))[1], actual)
    assert decode_raw(**fields).width == 320
    with pytest.raises(InputError, match=f"in {actual.upper()} order"):
        decode_raw(**fields | {"encoding": label})


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("format", "order"),
    [("tiff", -1), ("rgb8; tiff compressed bgr8", -1), ("rgb8; tiff compressed ", 1)],
)
def test_a_tiff_is_read_in_the_order_that_its_format_implies(format, order, dtype):
    data = cv2.imencode(".tiff", IMAGE[..., ::order].astype(dtype))[1]
    np.testing.assert_array_equal(decode_compressed(data, format).rgb(0, 0, 999, 999), IMAGE)


@pytest.mark.parametrize("encoding", RAW)
def test_data_one_byte_short_is_refused(encoding):
    fields = pack_raw(IMAGE, encoding, padding=2)
    with pytest.raises(InputError, match=f"needs {len(fields['data'])}"):
        decode_raw(**fields | {"data": fields["data"][:-1]})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"width": 0}, "empty"),
        ({"height": 0, "data": b""}, "empty"),
        ({"step": 95}, "step is 95"),
        ({"width": 2**32 - 1}, "8192 pixels a side"),
        ({"width": 8000, "height": 8000}, "36 megapixels"),
        ({"encoding": "32FC3"}, "encoding '32FC3'"),
        ({"encoding": ""}, "encoding ''"),
    ],
)
def test_a_bad_header_is_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        decode_raw(**pack_raw(IMAGE, "rgb8") | change)


@pytest.mark.parametrize("codec", ["jpeg", "png", "tiff"])
def test_a_compressed_image_cut_off_anywhere_is_refused(codec):
    data = compress(IMAGE, codec)
    for length in [*range(40), *range(40, len(data) - 20, 37)]:
        with pytest.raises(InputError):
            decode_compressed(data[:length], codec)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: with_claimed_size(compress(IMAGE), 60000, 60000), "60000x60000"),
        (lambda: with_claimed_size(compress(IMAGE, "png"), 7000, 7000), "7000x7000"),
        (lambda: with_claimed_size(compress(IMAGE), 32, 0), "empty"),
        (lambda: compress(IMAGE).replace(b"\xff\xc0", b"\xff\xc2") + b"\xff\xda" * 200, "scans"),
        (lambda: b"\xff\xd8" + b"\xff" * 10**6, "no frame header"),
        (lambda: bytes(MAX_COMPRESSED_BYTES + 1), "64 MiB"),
        (lambda: with_claimed_size(compress(IMAGE, "tiff"), 9000, 40), "9000x40"),
        (lambda: cv2.imencode(".bmp", IMAGE)[1], "not JPEG, PNG or TIFF"),
    ],
)
def test_limits_are_checked_before_any_decoding(make, cause, monkeypatch):
    monkeypatch.setattr(decoding.cv2, "imdecode", lambda *_: pytest.fail("it was decoded"))
    with pytest.raises(InputError, match=cause):
        decode_compressed(make(), "")


def test_an_array_of_floats_is_refused():
    with pytest.raises(InputError, match="float64"):
        from_rgb(IMAGE / 255)
