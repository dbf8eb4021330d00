"""Streams from servers on loopback."""

import os
import ssl
import subprocess
import time
from contextlib import closing
from functools import partial
from itertools import islice, pairwise

import av
import numpy as np
import pytest
from support.encodings import compress
from support.streams import (
    FPS,
    PASSWORD,
    http_camera,
    mjpeg,
    mjpeg_camera,
    muxed,
    number_of,
    numbered,
    wait_for,
)
from support.videos import write_video

from prism_ros.errors import InputError
from prism_ros.live import connection, sources
from prism_ros.live.sources import Camera, FilePlayer

PERIOD_NS = 10**9 // FPS
RTSP_SERVER = """
import sys, gi
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer
Gst.init(None)
assert Gst.ElementFactory.find("rtph264pay")
server = GstRtspServer.RTSPServer(address="127.0.0.1", service="0")
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch("( filesrc location=clip.mp4 ! qtdemux ! rtph264pay name=pay0 )")
server.get_mount_points().add_factory("/video", factory)
server.attach(None)
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
"""


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not look like a slow program or a dead camera."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(sources, "LATE_NS", 10**12)
    monkeypatch.setattr(sources, "BACKLOG_NS", 10**12)
    monkeypatch.setattr(sources, "RETRY_S", 0.05)
    monkeypatch.setattr(connection, "_TIMEOUTS_S", (60.0, 60.0))


def take(source, count):
    frames = []
    wait_for(lambda: frames.extend(source.take(0.1)) or len(frames) >= count or source.finished)
    return frames


def numbers(frames):
    return [number_of(item.frame.picture()) for item in frames]


def steps_ns(frames):
    return [after.stamp_ns - before.stamp_ns for before, after in pairwise(frames)]


def write_clip(path, count=30):
    return write_video(path, [(index / FPS, numbered(index)) for index in range(count)], fps=FPS)


@pytest.mark.parametrize(
    "stream",
    [
        ("mpegts", "libx264"),
        ("matroska", "libx264"),  # whose packets have lengths in place of start codes
        ("mpegts", "mpeg2video"),
        ("nut", "rawvideo", "yuyv422"),  # as from a webcam
    ],
    ids="-".join,
)
def test_frames_are_timed_by_their_own_stamps_and_not_by_arrival(stream):
    with http_camera(partial(muxed, *stream, step=2)) as url, closing(Camera(url)) as camera:
        frames = take(camera, 15)
    assert camera.has_stamps and numbers(frames) == list(range(len(frames)))
    np.testing.assert_allclose(steps_ns(frames), 2 * PERIOD_NS, atol=1000)


def test_mjpeg_has_no_stamps_so_it_is_timed_by_arrival_and_survives_a_broken_frame():
    def parts():
        for index, part in enumerate(mjpeg()):
            yield part.replace(b"\xff\xc0", b"\xff\xc8") if index == 5 else part

    with mjpeg_camera(parts) as url, closing(Camera(url)) as camera:
        frames = take(camera, 10)
    assert numbers(frames) == [0, 1, 2, 3, 4, 6, 7, 8, 9, 10]
    assert not camera.has_stamps and all(item.stamp_ns == item.arrival_ns for item in frames)
    assert camera.take_warnings() == ["frames are dropped: a frame is damaged"]


def test_a_stream_that_drops_is_reconnected_without_showing_its_password():
    with mjpeg_camera(lambda: islice(mjpeg(), 10)) as url, closing(Camera(url)) as camera:
        assert numbers(take(camera, 15)) == [*range(10), *range(5)]
    lost, back, *_ = camera.take_warnings()
    assert lost.startswith(f"{camera.name} was lost") and back == f"{camera.name} is back"
    assert PASSWORD not in camera.name


@pytest.mark.slow
def test_an_rtsp_stream_is_read_and_reconnected(tmp_path):
    write_clip(tmp_path / "clip.mp4")
    command = ["sh", "-c", 'exec /usr/bin/python3 -c "$0"', RTSP_SERVER]
    options = {"cwd": tmp_path, "env": {"HOME": str(tmp_path), "PATH": os.defpath}, "text": True}
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as server:
        try:
            if not (port := server.stdout.readline().strip()):
                reason = "needs python3-gi, gir1.2-gst-rtsp-server-1.0 and GStreamer's plugins"
                (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
            with closing(Camera(f"rtsp://127.0.0.1:{port}/video")) as camera:
                frames = take(camera, 35)
        finally:
            server.terminate()
    assert numbers(frames)[:25] == list(range(25)) and numbers(frames).count(0) == 2
    np.testing.assert_allclose(steps_ns(frames[1:25]), PERIOD_NS, atol=50_000)


def test_a_reader_that_falls_behind_skips_to_the_present_and_to_a_key_frame(monkeypatch):
    with http_camera(partial(muxed, "mpegts", "libx264")) as url, closing(Camera(url)) as camera:
        (first,) = take(camera, 1)
        monkeypatch.setattr(sources, "BACKLOG_BYTES", 0)
        read = camera._count
        wait_for(lambda: camera._count >= max(read + 2, 25))
        monkeypatch.setattr(sources, "BACKLOG_BYTES", 10**9)
        (later,) = take(camera, 1)
    index = round((later.stamp_ns - first.stamp_ns) / PERIOD_NS)
    assert index >= 24 and index % 10 == 0 and numbers([later]) == [index % 40]
    assert "cannot keep up" in camera.take_warnings()[0]


def test_no_frame_is_given_that_has_waited_too_long(monkeypatch):
    monkeypatch.setattr(sources, "LATE_NS", 5 * PERIOD_NS)
    with mjpeg_camera() as url, closing(Camera(url)) as camera:
        wait_for(lambda: camera._count >= 20)
        asked_ns = time.monotonic_ns()
        (item,) = take(camera, 1)
    assert item.arrival_ns >= asked_ns - 5 * PERIOD_NS


def test_a_file_plays_once_and_never_early_from_disk_or_from_a_server(tmp_path):
    data = write_clip(tmp_path / "clip.mp4").read_bytes()
    with http_camera(lambda: [data], length=len(data)) as url:
        for source in (FilePlayer(tmp_path / "clip.mp4"), Camera(url)):
            frames = take(source, 99)
            assert numbers(frames) == list(range(30))
            assert frames[-1].stamp_ns <= time.monotonic_ns() and not source.take_warnings()


def test_what_is_no_stream_is_refused_by_its_cause():
    jpeg = compress(numbered(0))
    for server, change, cause in [
        (mjpeg_camera(), "wrong", "401 Unauthorized"),
        (http_camera(lambda: [jpeg], "image/jpeg", len(jpeg)), "", "still image"),
        (http_camera(lambda: [b"<html>Log in</html>"], "text/html", 19), "", "no video"),
    ]:
        with server as url, pytest.raises(InputError, match=cause) as caught:
            Camera(url.replace(PASSWORD, PASSWORD + change))
        assert PASSWORD not in str(caught.value)


def self_signed(path, *options):
    command = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-days",
        "2",
        "-subj",
        "/CN=camera",
    ]
    subprocess.run([*command, "-keyout", f"{path}.key", "-out", path, *options], check=True)
    return str(path)


@pytest.mark.parametrize("names", [[], ["-addext", "subjectAltName=IP:127.0.0.1"]], ids=len)
def test_a_camera_with_its_own_certificate_is_read_only_when_that_is_given(tmp_path, names):
    own, other = self_signed(tmp_path / "own.pem", *names), self_signed(tmp_path / "other.pem")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(own, f"{own}.key")
    with mjpeg_camera(tls=tls) as url:
        for ca_file, cause in [
            ("", "certificate is not trusted .*self.signed.*--ca-file"),
            (other, "certificate is not trusted"),
            (f"{own}.none", "is missing"),
            (f"{own}.key", "holds no PEM certificate"),
        ]:
            with pytest.raises(InputError, match=cause):
                Camera(url, ca_file)
        with closing(Camera(url, own)) as camera:
            assert numbers(take(camera, 3)) == [0, 1, 2]


@pytest.mark.parametrize("names", [[], ["-addext", "subjectAltName=IP:192.0.2.7"]], ids=len)
def test_a_certificate_from_the_camera_s_maker_is_pinned_but_the_maker_s_is_not(tmp_path, names):
    maker = self_signed(tmp_path / "maker.pem", "-subj", "/CN=maker")
    issued = "-CA", maker, "-CAkey", f"{maker}.key", "-addext", "basicConstraints=CA:FALSE"
    own, other = (self_signed(tmp_path / name, *issued, *names) for name in ("own", "other"))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(own, f"{own}.key")
    with mjpeg_camera(tls=tls) as url:
        for ca_file, cause in (maker, "names another host"), (other, "not trusted"):
            with pytest.raises(InputError, match=cause):
                Camera(url, ca_file)
        with closing(Camera(url, own)) as camera:
            assert numbers(take(camera, 3)) == [0, 1, 2]


def test_a_webcam_is_asked_for_an_uncompressed_format(tmp_path, monkeypatch):
    asked, real_open = [], av.open

    def open_nothing(device, *arguments, **options):
        asked.append((device, options["container_options"]["input_format"]))
        return real_open(str(tmp_path / "video3"), *arguments, **options)

    monkeypatch.setattr(av, "open", open_nothing)
    with pytest.raises(InputError, match="no such webcam"):
        Camera("3")
    assert asked == [("/dev/video3", "yuyv422")]
