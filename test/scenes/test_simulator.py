"""The simulator is what the other tests trust, so it is checked on bare pixels."""

import numpy as np
import pytest
from support.scenes import small_scene

from prism_ros.simulation.person import Person

CHEEK, COAT, WALL = np.s_[:, 105:125, 135:150], np.s_[:, 200:230, 90:120], np.s_[:, :30, :40]


def film(scene, duration_s):
    return np.array([rgb for _, rgb in scene.frames(duration_s)], np.float32)


def test_frames_have_the_size_and_times_asked_for_and_follow_the_seed():
    times, images = zip(*small_scene(fps=25).frames(0.2), strict=True)
    assert times == pytest.approx([0, 0.04, 0.08, 0.12, 0.16])
    assert (images[0].shape, images[0].dtype) == ((240, 320, 3), np.uint8)
    assert np.array_equal(film(small_scene(fps=25), 0.2), images)
    assert not np.array_equal(film(small_scene(fps=25, seed=1), 0.2), images)


def test_only_skin_pulses_and_at_the_rate_given():
    frames = film(small_scene(bpm=90), 8)
    skin, coat, wall = (
        abs(np.fft.rfft(frames[part][..., 1].mean(axis=(1, 2))))[1:] for part in (CHEEK, COAT, WALL)
    )
    beat = 8 * 90 // 60 - 1
    assert skin.argmax() == beat
    assert max(coat[beat], wall[beat]) < skin[beat] / 8


def test_noise_has_the_strength_given_and_never_repeats():
    wall = film(small_scene(noise=3.0), 4)[WALL]
    noise = (wall - wall.mean(axis=0)).reshape(len(wall), -1)
    assert noise.std() == pytest.approx(3.0, rel=0.05)
    assert abs(np.corrcoef(noise) - np.eye(len(noise))).max() < 0.1


def test_moving_changes_the_shading_of_a_face():
    person = Person(pulse=0, position=lambda t_s: (0.5 + 1.5 * t_s, 0.42))
    before, after = film(small_scene(person, noise=0.0), 2 / 15)
    moved = np.roll(after, -32, axis=1)
    assert 0.005 < abs(moved[CHEEK[1:]].mean() / before[CHEEK[1:]].mean() - 1) < 0.05


def test_jpeg_keeps_the_picture_but_not_its_fine_detail():
    plain, compressed = (film(small_scene(jpeg_quality=q), 0.05) for q in (None, 50))
    assert 1 < abs(plain - compressed).mean() < 5
