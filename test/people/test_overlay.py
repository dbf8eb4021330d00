import math

import cv2
import numpy as np
import pytest
from support.scenes import small_scene

from prism_ros.display import overlay
from prism_ros.display.overlay import Label, Reading, draw
from prism_ros.images.decoding import from_rgb
from prism_ros.people.pipeline import FacePipeline
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene

GOOD = Reading([Label("72 bpm", True), Label("15 breaths/min", True)], np.sin(np.arange(300) / 4))


def processed(scene, duration_s=0.01):
    pipeline = FacePipeline()
    for t_s, rgb in scene.frames(duration_s):
        pipeline.process(from_rgb(rgb), round(t_s * 1e9))
    return rgb, pipeline


def has(image, colour):
    return (image == colour).all(axis=2).any()


def test_skin_is_outlined_and_keeps_its_colour():
    rgb, pipeline = processed(Scene())
    original = rgb.copy()
    image = draw(from_rgb(rgb), pipeline, {1: GOOD})
    assert np.array_equal(rgb, original)
    changed = (image != rgb).any(axis=2)
    face = np.s_[115:290, 255:385]
    assert 0.01 < changed[face].mean() < 0.1
    assert (image[face][changed[face]] == overlay.WHITE).all()
    assert not changed[:330, :200].any()
    assert changed[330:, :200].any()  # the chest's rectangle


@pytest.mark.parametrize("position", [(0.5, 0.42), (0.2, 0.3), (0.8, 0.75)])
@pytest.mark.parametrize("face_px", [60, 130])
def test_no_panel_covers_a_face_in_a_small_picture(position, face_px):
    rgb, pipeline = processed(small_scene(Person(face_px=face_px, position=position)))
    wordy = Reading([Label("pulse unknown: video too compressed", False), *GOOD.labels], GOOD.wave)
    panel = (draw(from_rgb(rgb), pipeline, {1: wordy}) == overlay.PANEL).all(axis=2)
    center, width = pipeline.people[0].head.center, pipeline.people[0].head.width
    down, across = np.indices(panel.shape)
    assert panel.sum() > 2000
    assert not panel[abs(across + 1j * down - center) < 0.48 * width].any()


@pytest.mark.parametrize(
    "other",
    [
        GOOD._replace(labels=GOOD.labels[::-1]),
        GOOD._replace(labels=GOOD.labels[:1]),
        GOOD._replace(wave=-GOOD.wave),
    ],
)
def test_rate_status_and_wave_all_show(other):
    rgb, pipeline = processed(small_scene())
    first, second = (draw(from_rgb(rgb), pipeline, {1: reading}) for reading in (GOOD, other))
    assert not np.array_equal(first, second)


@pytest.mark.parametrize("wave", [[], [1.0], [2.0, 2.0], [0.0, math.nan], [0.0, math.inf]])
def test_without_a_rate_nothing_looks_measured(wave):
    rgb, pipeline = processed(small_scene(Person(position=(0.05, 0.2))))
    image = draw(from_rgb(rgb), pipeline, {1: Reading([Label("unknown", False)], np.array(wave))})
    assert has(image, overlay.NOT_OK)
    assert not has(image, overlay.OK)


def test_a_covered_face_shows_no_rate():
    rgb, pipeline = processed(small_scene(Person(covered=lambda t_s: t_s > 0.1)), 0.3)
    image = draw(from_rgb(rgb), pipeline, {1: GOOD})
    assert has(image, overlay.HIDDEN)
    assert not has(image, overlay.OK)


def test_large_and_deep_images_come_out_as_modest_rgb8():
    rgb, pipeline = processed(Scene(width=1920, height=1080))
    image = draw(from_rgb(rgb.astype(np.uint16) * 257), pipeline, {})
    assert (image.shape, image.dtype) == ((540, 960, 3), np.uint8)
    assert np.array_equal(image[:, :100], rgb[::2, :200:2])
    assert has(image, overlay.NOT_OK)


def test_in_a_crowd_everybody_has_a_number_and_no_label_lies_on_another():
    crowd = [Person(face_px=60, position=(x, 0.3)) for x in (0.14, 0.38, 0.62, 0.86)]
    rgb, pipeline = processed(Scene(people=crowd, width=400, height=200, fps=10), 1.5)
    image = draw(from_rgb(rgb), pipeline, dict.fromkeys(range(1, 5), GOOD))
    count, _, boxes, _ = cv2.connectedComponentsWithStats(
        (image == overlay.BADGE).all(axis=2).astype(np.uint8)
    )
    heads = sorted(person.head.center.real for person in pipeline.people)
    badges = sorted(x + width / 2 for x, _, width, height, _ in boxes[1:count] if height > 25)
    assert badges == pytest.approx(heads, abs=5) and len(heads) == 4
