"""Folders and patterns of numbered or stamped images."""

from datetime import datetime, timedelta

import cv2
import numpy as np
import pytest
from support.command import CLIP_BPM, CLIP_FPS, clip, prism_estimate

from prism_ros.api import InputError, Source
from prism_ros.recordings.recording import open_recording

S = 10**9
START_NS = 1_700_000_000 * S + 800_000_000
COLOUR = (200, 140, 110)
NUMBERS = [n for n in range(14) if n != 5]  # one is missing, and 10 sorts before 2 as text


def at(number):
    return START_NS + number * 40_000_000


def write_images(folder, names):
    folder.mkdir(exist_ok=True)
    for name in names:
        assert cv2.imwrite(str(folder / name), np.full((16, 16, 3), COLOUR[::-1], np.uint8))
    return folder


def read(path, fps=0):
    """The frames' places on a grid of 25 fps, and the warnings."""
    recording = open_recording(Source(path, fps=fps))
    stamps_ns, frames = zip(*recording, strict=True)
    np.testing.assert_allclose(frames[0].picture()[0, 0], COLOUR, atol=3)
    return [round((ns - stamps_ns[0]) * 25e-9, 3) for ns in stamps_ns], recording.warnings


def dated(number):
    return datetime(2024, 12, 31, 23, 59, 59, 800_000) + timedelta(milliseconds=40 * number)


STAMPED = {
    "nanoseconds": lambda n: f"Image{at(n)}.png",
    "microseconds": lambda n: f"cam0_{at(n) // 1000}.jpg",
    "milliseconds": lambda n: f"{at(n) // 10**6}.png",
    "seconds": lambda n: f"{at(n) // S}.{at(n) % S // 1000:06}.png",
    "seconds from 0": lambda n: f"t{n / 25:.3f}.png",
    "two fields": lambda n: f"{at(n) // S}_{at(n) % S:09}.png",
    "numbered too": lambda n: f"frame_{n}_{at(n)}.png",
    "date": lambda n: f"{dated(n):%Y-%m-%d_%H-%M-%S.%f}.png",
    "short date": lambda n: f"{dated(n):%Y%m%d_%H%M%S_%f}"[:-3] + ".png",
}


@pytest.mark.parametrize("name", STAMPED.values(), ids=STAMPED)
def test_stamps_in_the_names_time_the_images(tmp_path, name):
    assert read(write_images(tmp_path, map(name, NUMBERS))) == (NUMBERS, [])
    assert read(tmp_path, fps=50) == ([n / 2 for n in NUMBERS], [])


UNPADDED = {
    "nanoseconds": lambda ns: f"image_raw_{ns // S}.{ns % S}.png",
    "microseconds": lambda ns: f"{ns // S}_{ns % S // 1000}.png",
    "milliseconds": lambda ns: f"{ns // S}.{ns % S // 10**6}.png",
    "rounded": lambda ns: f"{round(ns / S, 3)}.png",
    "no point on a whole second": lambda ns: f"{(ns - START_NS) / S:g}.png",
}


@pytest.mark.parametrize("name", UNPADDED.values(), ids=UNPADDED)
def test_unpadded_times_are_read_in_the_way_that_gives_even_steps(tmp_path, name):
    numbers = [n for n in range(40) if n != 8]
    write_images(tmp_path, (name(at(n)) for n in numbers))
    assert read(tmp_path) == read(tmp_path, fps=25) == (numbers, [])


@pytest.mark.parametrize(
    "name",
    ["{}.png", "left{:04}.JPG", "20240102_101112_{:06}.tiff", "f ({}).bmp", "{}.ppm", "{}.webp"],
)
def test_numbered_images_need_their_rate_stated(tmp_path, name):
    write_images(tmp_path, map(name.format, NUMBERS))
    assert "state their rate with --fps" in prism_estimate(tmp_path).refusal
    assert read(tmp_path, fps=25) == (NUMBERS, [])


def test_numbers_with_a_stride_are_not_taken_for_milliseconds(tmp_path):
    write_images(tmp_path, (f"{10 * n}.png" for n in NUMBERS))
    assert "--fps" in prism_estimate(tmp_path).refusal
    places, (warning,) = read(tmp_path, fps=25)
    assert places == NUMBERS and "rise by 10" in warning


@pytest.mark.parametrize("sides", [("left", "right"), ("cam0", "cam1")])
@pytest.mark.parametrize("field", [int, at], ids=["numbered", "stamped"])
def test_two_cameras_in_one_folder_are_never_mixed(tmp_path, sides, field):
    write_images(tmp_path, (f"{side}_{field(n):03}.png" for side in sides for n in NUMBERS))
    assert "as a quoted pattern" in prism_estimate(tmp_path, "--fps", 25).refusal
    for pattern in ("*.png", "%03d.png"):
        assert read(tmp_path / f"{sides[1]}_{pattern}", fps=25) == (NUMBERS, [])


def test_a_broken_image_and_a_stranger_are_left_out_by_name(tmp_path):
    write_images(tmp_path, [*(f"{n}.png" for n in NUMBERS), "preview.jpg", "._3.png"])
    (tmp_path / "5.png").write_bytes(b"\x89PNG")
    (tmp_path / "notes.txt").write_text("no image")
    places, (stranger, broken) = read(tmp_path, fps=25)
    assert places == NUMBERS and "preview.jpg" in stranger and "5.png" in broken


def test_what_holds_no_usable_series_says_why(tmp_path):
    assert "no ROS 2 bag (.mcap or .db3) or images" in prism_estimate(tmp_path).refusal
    assert "no such file" in prism_estimate(tmp_path / "*.png").refusal
    assert "no series" in prism_estimate(write_images(tmp_path, ["1.png"])).refusal
    for name in ("1.png", "2.png"):
        (tmp_path / name).write_bytes(cv2.imencode(".tiff", np.zeros((16, 16), "f4"))[1])
    with pytest.raises(InputError, match="depth image"):
        read(tmp_path, fps=25)


def test_the_command_reads_images_that_a_shell_has_listed_and_replaces_none(tmp_path):
    paths = [tmp_path / f"frame_{index}.bmp" for index in range(len(clip()))]
    for path, (_, rgb) in zip(paths, clip(), strict=True):
        cv2.imwrite(str(path), rgb[..., ::-1])
    run = prism_estimate(*sorted(paths), "--fps", CLIP_FPS, "--csv", "-")
    assert float(run.rows[-1]["bpm"]) == pytest.approx(CLIP_BPM, abs=3) and not run.err
    assert "is an input" in prism_estimate(tmp_path, "--csv", paths[0]).refusal
    assert "give their folder" in prism_estimate(paths[1], paths[2]).refusal
