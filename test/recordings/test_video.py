import os
import random
from contextlib import suppress

import av
import numpy as np
import pytest
from support.command import CLIP_BPM, CLIP_FPS, assert_reads, clip, prism_estimate
from support.videos import remux, write_video

from prism_ros import api
from prism_ros.recordings.video import read_video

COLOURS = np.array([[(200, 140, 110), (40, 90, 200)], [(30, 180, 60), (240, 240, 20)]], np.uint8)
CARD = COLOURS.repeat(24, axis=0).repeat(34, axis=1)  # a width that decoders pad


def cards(count=3, image=CARD):
    return [(index / 30, np.ascontiguousarray(image)) for index in range(count)]


def first_colours(path):
    _, frame = next(iter(read_video(path)))
    assert (frame.height, frame.width) == CARD.shape[:2]
    pixels = frame.rgb(0, 0, frame.width, frame.height)[12::24, 17::34]
    return pixels / (257 if pixels.dtype == np.uint16 else 1)


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("plain.mp4", {}),
        ("hd.mp4", {"colorspace": 1}),
        ("full.mp4", {"color_range": 2}),
        ("deep.mp4", {"pix_fmt": "yuv420p10le"}),
        ("deep hd.mp4", {"pix_fmt": "yuv420p10le", "colorspace": 1}),
        ("444.mkv", {"pix_fmt": "yuv444p"}),
        ("webcam.avi", {"codec": "mjpeg", "pix_fmt": "yuvj422p", "color_range": 2}),
        ("raw: 100%d.avi", {"codec": "rawvideo", "pix_fmt": "bgr24"}),
    ],
)
def test_colours_come_back_whatever_the_pixel_format(tmp_path, name, layout):
    path = write_video(tmp_path / name, cards(), **layout)
    np.testing.assert_allclose(first_colours(path), COLOURS, atol=4)


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv420p10le"])
@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_rotation_tag_turns_the_frames_upright(tmp_path, turns, pix_fmt):
    stored = cards(image=np.rot90(CARD, -turns))
    path = write_video(tmp_path / "phone.mov", stored, pix_fmt=pix_fmt, rotation=90 * turns)
    np.testing.assert_allclose(first_colours(path), COLOURS, atol=4)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts", ".avi"])
def test_stamps_rise_evenly_through_b_frames(tmp_path, suffix):
    path = write_video(tmp_path / f"b{suffix}", cards(20), options={"bf": "3"})
    stamps_ns = [stamp_ns for stamp_ns, _ in read_video(path)]
    np.testing.assert_allclose(np.diff(stamps_ns), np.full(19, 1e9 / 30), atol=1e6)


def test_a_phone_video_is_read_upright_and_by_its_own_stamps(tmp_path):
    # Sideways, 10 bits deep, and with every third frame missing after 4 s.
    kept = [frame for i, frame in enumerate(clip()) if frame[0] < 4 or i % 3 != 1]
    sideways = [(t_s, np.ascontiguousarray(np.rot90(rgb))) for t_s, rgb in kept]
    path = write_video(tmp_path / "phone.mov", sideways, pix_fmt="yuv420p10le", rotation=-90)
    result = api.estimate(path)
    assert_reads(result, CLIP_BPM)
    assert result.duration_s == pytest.approx(12, abs=0.1)
    assert abs(result.estimates[-1].box.roll_rad) < 0.3


@pytest.mark.parametrize("name", ["cut.mkv", "cut.mp4", "cut.avi"])
def test_a_cut_off_video_gives_its_start_and_a_warning(tmp_path, name):
    path = write_video(tmp_path / name, clip()[:60], fps=CLIP_FPS)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    video = read_video(path)
    assert 20 < len(list(video)) < 40
    assert "cut off or damaged" in video.warnings[0]


@pytest.mark.parametrize("name", ["whole.mkv", "whole.mp4", "whole.avi", "whole.ts"])
def test_a_whole_video_gives_no_warning(tmp_path, name):
    video = read_video(write_video(tmp_path / name, cards(40), options={"bf": "3"}))
    assert (len(list(video)), video.warnings) == (40, [])


def test_a_title_or_a_name_in_a_code_page_is_no_obstacle(tmp_path):
    data = write_video(tmp_path / "clean.avi", cards()).read_bytes()
    path = tmp_path / os.fsdecode(b"caf\xe9.avi")
    path.write_bytes(data.replace(b"Lavf", b"Caf\xe9"))
    np.testing.assert_allclose(first_colours(path), COLOURS, atol=4)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_mutated_videos_are_read_or_refused_and_nothing_else(tmp_path, suffix):
    path = write_video(tmp_path / f"card{suffix}", cards(10))
    whole, rng, read_count = path.read_bytes(), random.Random(0), 0
    for _ in range(100):
        data = bytearray(whole)
        for at in rng.sample(range(len(data)), 5):
            data[at] = rng.choice([0, 255, rng.randrange(256)])
        path.write_bytes(data)
        with suppress(api.InputError):
            read_count += len(list(read_video(path))) > 0
    assert read_count > 10


def test_a_short_clip_says_so(tmp_path):
    path = write_video(tmp_path / "short.mp4", clip()[: 3 * CLIP_FPS])
    run = prism_estimate(path)
    assert "only 3.0 s long, too short" in run.err
    assert "heart rate unknown" in run.out
    assert "window of 10 s" in prism_estimate(path, "--method", "paper").refusal


@pytest.mark.parametrize(
    ("image", "cause"), [(CARD, "no cause was measured"), (CARD // 20, "nearly black; add light")]
)
def test_a_clip_with_no_face_names_only_a_cause_that_was_measured(tmp_path, image, cause):
    refusal = prism_estimate(write_video(tmp_path / "wall.mp4", cards(30, image))).refusal
    assert "no face was found in 30 frames" in refusal and refusal.endswith(f"{cause}\n")


@pytest.mark.parametrize("missing", [range(5, 30, 6), range(10, 60)], ids=["some", "at the end"])
def test_empty_packets_for_frames_that_never_came_are_no_damage(tmp_path, missing):
    def emptied(index, packet):
        if index not in missing:
            return packet
        empty = av.Packet(0)
        empty.pts, empty.dts, empty.time_base = packet.pts, packet.dts, packet.time_base
        if len(missing) < 10:  # FFmpeg hands an empty packet on only if it has side data
            kind = av.packet.packet_sidedata_type_from_literal("matroska_block_additional")
            side_data = av.packet.PacketSideData(kind, 12)
            memoryview(side_data)[:] = (1).to_bytes(8, "big") + b"none"
            empty.set_sidedata(side_data)
        return empty

    options = {"g": "1", "preset": "ultrafast", "x265-params": "log-level=0"}
    whole = write_video(tmp_path / "whole.mkv", cards(60), "libx265", options=options)
    video = read_video(remux(tmp_path / "webcam.mkv", whole, keep=emptied))
    numbers = [round(stamp_ns * 30e-9) for stamp_ns, _ in video]
    assert (numbers, video.warnings) == ([n for n in range(60) if n not in missing], [])


def test_a_track_of_one_picture_is_not_the_film_although_it_is_the_default(tmp_path):
    black = np.zeros((48, 64, 3), np.uint8)
    cover = write_video(tmp_path / "cover.mp4", [(0, black)])
    film = write_video(tmp_path / "film.mp4", [(i / 30, black) for i in range(9)])
    both = remux(tmp_path / "both.mp4", cover, film)
    with av.open(str(both)) as container:
        assert container.streams.best("video").index == 0
    assert len(list(read_video(both))) == 9


def test_several_video_tracks_are_listed_and_one_can_be_chosen(tmp_path):
    room = write_video(tmp_path / "room.mkv", cards(30, CARD.repeat(6, 0).repeat(6, 1)))
    person = write_video(tmp_path / "person.mkv", clip()[:30], fps=CLIP_FPS)
    path = remux(tmp_path / "both.mkv", room, person)
    listed = "choose one with --topic: 0 (408x288 h264), 1 (256x240 h264)"
    assert listed in prism_estimate(path).refusal
    assert listed in prism_estimate(path, "--topic", "2").refusal
    chosen = prism_estimate(path, "--topic", "1", "--csv", "-")
    assert chosen.out == prism_estimate(person, "--csv", "-").out and "--topic" not in chosen.err
    assert listed in read_video(path, "/a/topic/for/another/input").warnings[0]


@pytest.mark.parametrize("layout", [{"codec": "ffv1", "pix_fmt": "gray"}, {}], ids=["mono", "yuv"])
def test_a_grey_video_without_breathing_says_that_colour_is_needed(tmp_path, layout):
    grey = [(t_s, rgb[..., [1, 1, 1]].copy()) for t_s, rgb in clip()[:20]]
    path = write_video(tmp_path / "grey.mkv", grey, **layout)
    assert "PRISM needs colour" in prism_estimate(path, "--no-breathing").refusal


def test_files_that_are_no_video_are_named_for_what_they_are(tmp_path):
    photo = write_video(tmp_path / "photo.png", cards(1), codec="png", pix_fmt="rgb24")
    assert "still image" in prism_estimate(photo).refusal

    with av.open(str(tmp_path / "sound.wav"), "w") as container:
        stream = container.add_stream("pcm_s16le", rate=8000)
        sound = av.AudioFrame.from_ndarray(np.zeros((1, 800), np.int16), layout="mono")
        sound.sample_rate = 8000
        container.mux(stream.encode(sound))
    assert "no video" in prism_estimate(tmp_path / "sound.wav").refusal

    for name in ("stub.mp4", "stub.mcap", "stub.csv"):
        (tmp_path / name).write_text("version https://git-lfs.github.com/spec/v1\nsize 1000\n")
        assert "git lfs pull" in prism_estimate(tmp_path / name).refusal

    (tmp_path / "noise.mp4").write_bytes(np.random.default_rng(0).bytes(5000))
    assert "not a readable video" in prism_estimate(tmp_path / "noise.mp4").refusal


def test_the_real_mit_video_reads_as_other_software_does(shared_data):
    assert_reads(api.estimate(shared_data / "videos" / "mit_evm_face.mp4"), 52.7)
