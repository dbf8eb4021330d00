"""Videos whose stamps are not the time of capture: slow motion, time-lapse and bare streams."""

import struct

import numpy as np
import pytest
from support.command import CLIP_BPM, CLIP_FPS, assert_reads, clip, prism_estimate, write_trace_csv
from support.links import arrivals
from support.videos import remux, write_video

from prism_ros import api
from prism_ros.recordings.video import read_video

ANDROID = "com.android.capture.fps"
APPLE = "com.apple.quicktime.full-frame-rate-playback-intent"
CARD = np.full((48, 64, 3), (200, 140, 110), np.uint8)


def cards(fps=30, numbers=range(30)):
    return [(number / fps, CARD) for number in numbers]


def tagged(tmp_path, metadata, fps=30, sound=False):
    plain = write_video(tmp_path / "plain.mp4", cards(fps), fps=fps)
    return remux(tmp_path / "tagged.mp4", plain, metadata=metadata, sound=sound)


def frame_rate(video):
    return pytest.approx(1e9 / np.diff([stamp_ns for stamp_ns, _ in video]).mean(), rel=1e-3)


def test_a_retimed_clip_gives_the_true_heart_rate_by_its_tag_or_by_the_users_word(tmp_path):
    hurried = [(t_s * CLIP_FPS / 25, rgb) for t_s, rgb in clip()]
    plain = write_video(tmp_path / "plain.mp4", hurried, fps=25)
    by_tag = api.estimate(remux(tmp_path / "tagged.mp4", plain, metadata={ANDROID: "15.000000"}))
    assert_reads(by_tag, CLIP_BPM)
    assert "shot at 15 fps" in by_tag.warnings[0]
    stated = api.estimate(api.Source(plain, fps=CLIP_FPS))
    assert_reads(stated, CLIP_BPM)
    assert stated.warnings == ()


@pytest.mark.parametrize(
    ("stated", "played", "sound", "read_at", "note"),
    [
        ("240.000000", 30, False, 240, "read as slow motion"),
        ("120", 30, True, 120, "read as slow motion"),
        ("60", 30, False, 60, "read as slow motion"),
        ("10", 30, False, 10, "read as a time-lapse"),
        ("60", 30, True, 30, "add --fps 60"),  # a phone that chooses between 30 and 60 itself
        ("30", 15, False, 15, "add --fps 30"),  # dim light
        ("240", 120, True, 120, "add --fps 240"),
        ("240", 240, True, 240, ""),
        ("30", 24, True, 24, ""),
        *((nonsense, 30, False, 30, "") for nonsense in ("0", "-1", "nan", "fast")),
    ],
)
def test_androids_tag_is_followed_where_it_means_slow_motion_or_time_lapse(
    tmp_path, stated, played, sound, read_at, note
):
    video = read_video(tagged(tmp_path, {ANDROID: stated}, played, sound))
    assert frame_rate(video) == read_at
    assert [note in warning for warning in video.warnings] == [True] * bool(note)


def test_a_sparse_time_lapse_is_refused(tmp_path):
    assert "time-lapse with too few" in prism_estimate(tagged(tmp_path, {ANDROID: "2"})).refusal


@pytest.mark.parametrize(("intent", "fps"), [("0", 30), ("0", 240), ("1", 30)])
def test_apples_playback_tag_is_on_ordinary_videos_too_and_gives_no_warning(tmp_path, intent, fps):
    video = read_video(tagged(tmp_path, {APPLE: intent}, fps))
    assert frame_rate(video) == fps
    assert video.warnings == []


def as_gopro(path, setting):
    """Add GoPro's settings to the user data, which FFmpeg writes last in the file's last box."""
    data = bytearray(path.read_bytes())
    settings = b"RATEc\x01\x00\x08" + setting.encode().ljust(8, b"\0")
    box = struct.pack(">I4s", 8 + len(settings), b"GPMF") + settings
    for name in (b"moov", b"udta"):
        at = data.rindex(name) - 4
        struct.pack_into(">I", data, at, len(data) - at + len(box))
    path.write_bytes(data + box)
    return path


@pytest.mark.parametrize("setting", ["2_1SEC", "5X", "10X", "AUTO"])
def test_a_gopro_time_lapse_is_refused_but_not_a_video_that_carries_its_setting(tmp_path, setting):
    silent = as_gopro(tagged(tmp_path, {}), setting)
    assert f"GoPro time-lapse or TimeWarp ({setting})" in prism_estimate(silent).refusal
    assert frame_rate(read_video(silent, fps=15)) == 15
    ordinary = read_video(as_gopro(tagged(tmp_path, {}, sound=True), setting))
    assert (frame_rate(ordinary), ordinary.warnings) == (30, [])


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_a_stated_rate_keeps_the_gaps_that_lost_frames_left(tmp_path, suffix):
    numbers = [n for n in range(60) if n % 10 != 4]
    path = write_video(tmp_path / f"gaps{suffix}", cards(numbers=numbers))
    stamps_ns = [stamp_ns for stamp_ns, _ in read_video(path, fps=21)]
    np.testing.assert_allclose(stamps_ns, np.array(numbers) * 1e9 / 21, rtol=2e-3, atol=1e6)


@pytest.mark.parametrize("link", [(2, 0.5, 1.5), (0.5, 0.4, 10), (1.5, 0.5, 1.5)])
def test_a_stated_rate_counts_frames_that_were_stamped_on_arrival(tmp_path, link):
    stamps_s = arrivals(np.arange(720) / 30, 30, *link)
    path = write_video(tmp_path / "stalls.mkv", [(t_s, CARD) for t_s in stamps_s])
    assert [round(ns * 30e-9, 3) for ns, _ in read_video(path, fps=30)] == list(range(720))


def test_a_stalling_link_gives_the_true_rate_or_a_warning(tmp_path):
    t_s, images = map(np.array, zip(*clip(), strict=True))
    for kept in (t_s >= 0, t_s % 2 > 0.3):
        stamps_s = arrivals(t_s[kept], CLIP_FPS, 2, 0.6, 2)
        path = write_video(tmp_path / "stalls.mkv", zip(stamps_s, images[kept], strict=True))
        result = api.estimate(path)
        if kept.all():
            assert_reads(result, CLIP_BPM)
        else:
            assert api.Status.OK not in {e.status for e in result.estimates}
            assert "stamps are uneven" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("camera.h264", {"options": {"bf": "3"}}),
        ("camera.mjpeg", {"codec": "mjpeg", "pix_fmt": "yuvj420p"}),
    ],
)
def test_a_bare_stream_needs_its_frame_rate_stated(tmp_path, name, layout):
    path = write_video(tmp_path / name, cards(), **layout)
    for file in (path, path.with_suffix(".dump")):
        file.write_bytes(path.read_bytes())
        assert "no time stamps; state its rate with --fps" in prism_estimate(file).refusal
        video = read_video(file, fps=21)
        assert [round(stamp_ns * 21e-9, 3) for stamp_ns, _ in video] == list(range(30))
        assert video.warnings == []


@pytest.mark.parametrize("fps", ["0", "-30", "nan", "1e9", "fast"])
def test_a_rate_that_no_camera_has_is_refused(tmp_path, fps):
    assert "fps" in prism_estimate(tmp_path / "any.mp4", f"--fps={fps}").refusal


def test_a_stated_rate_is_never_silently_ignored(tmp_path):
    path = write_trace_csv(tmp_path / "trace.csv", seconds=1)
    assert "times of its own" in prism_estimate(path, "--fps", 30).refusal
