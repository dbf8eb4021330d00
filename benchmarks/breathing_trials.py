"""The inputs that the breathing rate is scored and its confidence is fitted on.

Four kinds are kept apart: a real chest with a belt, real chests with model-made labels, patients'
breathing lent to stills of real people, and stills that do not breathe.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from math import inf, nan
from pathlib import Path
from typing import Any

import chests
import cv2
import lending
import numpy as np
import stills
import video_trials
from chests import FACE_PX, Sitter
from lending import DATA, Images
from scipy import ndimage, signal

from prism_ros.breathing.history import WINDOW_S
from prism_ros.evaluation.reference_breaths import breathing_rate_per_min
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.video import read_video
from prism_ros.simulation import disturbances
from prism_ros.simulation.scene import SWAY_HZ, SWAY_SHARES
from prism_ros.trace import FaceSample, TraceFrame

BELT, LABELLED, LENT, STILL = "belt", "model-labelled", "lent breathing", "no breathing"
SHARE_LYING = 3  # each seed takes every third of the lying people
LENGTH_S = 50
SIZE_PX = 0.35  # RMS
BOB_PX = 2.0
_CHEST = (chests.CENTER[0], chests.CENTER[1] + 1.75 * FACE_PX)
_NONE = dict.fromkeys(range(1, LENGTH_S + 1), inf)


@dataclass(frozen=True)
class Trial:
    kind: str
    condition: str
    person: str  # whose breathing it is; empty if nobody's
    frames: list[TraceFrame]
    truths: dict[int, float] = field(default_factory=dict)  # by second; infinite with no breathing
    event_s: float = 0.0  # when the breaths stopped, or the camera came to rest


def sources(seed: int) -> dict[str, Callable[[], Iterator[Trial]]]:
    """By name, so that they can be made side by side."""
    made = {f"chest{n}_{seed}": partial(_of_still, n, seed) for n in range(len(chests.stills()))}
    lying = range(seed % SHARE_LYING, len(_lying_people()), SHARE_LYING)
    made |= {f"lying{n}_{seed}": partial(_of_lying, n, seed) for n in lying}
    return {**made, "chests": _of_videos}


def cached(seed: int, name: str) -> list[Trial]:
    files = __file__, chests.__file__, stills.__file__, disturbances.__file__
    return video_trials.kept(name, sources(seed)[name], *files)


_lying_people = cache(stills.lying_people)


@cache
def _patients() -> list[tuple[str, np.ndarray]]:
    paths = sorted(DATA.glob("icu/*.csv"))
    return [(f"icu {path.stem}", np.loadtxt(path, delimiter=",", skiprows=1)) for path in paths]


class Breaths:
    """A patient's chest impedance at a drawn rate, scaled to 1 RMS, with its marked breaths."""

    def __init__(self, rng: np.random.Generator, t_s: np.ndarray, most_per_min: float = 45) -> None:
        self.person, table = _patients()[rng.integers(len(_patients()))]
        marks_s = table[table[:, 3] > 0, 0]
        self.rate_per_min = rng.uniform(6, most_per_min)
        speed = self.rate_per_min * np.median(np.diff(marks_s)) / 60
        speed = min(speed, 235 / t_s[-1])
        start_s = rng.uniform(0, 239 - speed * t_s[-1])
        wave = np.interp(
            start_s + speed * t_s, table[:, 0], ndimage.gaussian_filter1d(table[:, 2], speed)
        )
        self.wave, self.marks_s = (wave - wave.mean()) / wave.std(), (marks_s - start_s) / speed

    def truths(self) -> dict[int, float]:
        def rate(end_s: int) -> float:
            seen_s = self.marks_s[
                (self.marks_s >= max(end_s - WINDOW_S, 0)) & (self.marks_s < end_s)
            ]
            return 60 / np.diff(seen_s).mean() if len(seen_s) > 1 else nan

        return {end_s: rate(end_s) for end_s in range(1, LENGTH_S + 1)}


def _of_still(number: int, seed: int) -> Iterator[Trial]:
    path, rng = chests.stills()[number], np.random.default_rng([seed, number])
    yield from _breathing(path, rng)
    yield from _not_breathing(path, rng)
    yield from _in_pairs(path, chests.stills()[number - 3], rng)


def _breathing(path: Path, rng: np.random.Generator) -> Iterator[Trial]:
    for condition in (
        "upright",
        "lying",
        "H.264",
        "bobbing camera",
        "swaying camera",
        "jolt",
        "light",
        "restless",
        "any size",
        "stopping",
    ):
        t_s = _times_s(20 if condition == "H.264" else 10)
        breaths = Breaths(rng, t_s, 60 if condition == "any size" else 45)
        sitter = Sitter(path, SIZE_PX * breaths.wave, head_share=rng.uniform(0, 0.4))
        truths, after, event_s = breaths.truths(), iter, 0.0
        if condition == "lying":
            sitter, after = replace(sitter, swelling=True), chests.lying
        elif condition == "bobbing camera":
            sitter = replace(sitter, **_bobbing(rng, t_s, unlike_per_min=breaths.rate_per_min))
        elif condition == "swaying camera":
            sitter = replace(sitter, **_swaying(rng, t_s))
        elif condition == "jolt":
            event_s = rng.uniform(3, 40)
            shake = np.sin(np.pi * np.clip(event_s - t_s, 0, 1)) * np.sin(4 * np.pi * t_s)
            sitter = replace(sitter, camera=np.outer(shake, rng.normal(0, 4, 2)))
        elif condition == "light":
            lights = _disturbances(rng, _CHEST, FACE_PX, breaths.rate_per_min)
            after = partial(_disturbed, lights[rng.choice(["light bands", "pumping contrast"])])
        elif condition == "restless":
            sitter = replace(sitter, head=_fidgets(rng, t_s, 3), body=_fidgets(rng, t_s, 0.7))
        elif condition == "any size":
            sitter = replace(sitter, breath=breaths.wave * 10 ** rng.uniform(-1.3, 0.3))
        elif condition == "stopping":
            stop = round(rng.uniform(20, 34) * 10)
            sitter.breath[stop:] = sitter.breath[stop]
            event_s = t_s[stop]
            late_s = event_s + max(10, 120 / breaths.rate_per_min)
            truths = {end_s: inf for end_s in truths if end_s >= late_s}
        frames = _filmed(after(sitter.frames(t_s)), t_s, 60 if condition == "H.264" else 0)
        kind = STILL if condition == "stopping" else LENT
        yield Trial(kind, condition, breaths.person, frames, truths, event_s)


def _not_breathing(path: Path, rng: np.random.Generator) -> Iterator[Trial]:
    t_s = _times_s(10)
    beats = np.sin(2 * np.pi * rng.uniform(40, 70) / 60 * t_s)
    flicker = np.outer(_rhythm(rng, t_s, rng.uniform(8, 50)), [1, 1, rng.uniform(0.6, 1)])
    nodding = {"head": np.outer(beats, [0, 0.1]), "breath": 0.02 * beats, "pulse": 0.005 * beats}
    rocking = np.outer(_rhythm(rng, t_s, rng.uniform(8, 40)), rng.normal(0, 0.7, 2))
    cases = [
        ("still", {}, 0, 0),
        ("wavering lamp", {}, 0, flicker * rng.uniform(0.02, 0.15)),
        ("key frames every 2 s", {"body": _fidgets(rng, t_s, 0.05)}, 20, 0),
        ("a pulse only", nodding, 0, 0),
        *(("bobbing camera", _bobbing(rng, t_s, size), 0, 0) for size in (0.5, BOB_PX, 6)),
        ("swaying camera", _swaying(rng, t_s), 0, 0),
        ("gimbal", {"gimbal": rocking * 2, "slope": rng.random() < 0.5}, 0, 0),
        ("bobbing camera, key frames", _bobbing(rng, t_s), 20, 0),
        ("rocked as a whole", {"body": rocking}, 0, 0),
        *(
            ("restless", {"head": _fidgets(rng, t_s, 3), "body": _fidgets(rng, t_s, s)}, 0, 0)
            for s in (0.3, 1)
        ),
        ("restless, bobbing camera", {"head": _fidgets(rng, t_s, 2), **_bobbing(rng, t_s)}, 0, 0),
    ]
    for condition, motions, key_every, light in cases:
        frames = _filmed(Sitter(path, **motions).frames(t_s), t_s, key_every, light)
        yield Trial(STILL, condition, "", frames, _NONE)
    for condition, disturbance in _disturbances(rng, _CHEST, FACE_PX).items():
        sitter = Sitter(path, **_swaying(rng, t_s, 0.7) if rng.random() < 0.3 else {})
        frames = _filmed(_disturbed(disturbance, sitter.frames(t_s)), t_s)
        yield Trial(STILL, condition, "", frames, _NONE)


def _of_lying(number: int, seed: int) -> Iterator[Trial]:
    still, rng = _lying_people()[number], np.random.default_rng([seed, number, 1])
    breaths, chest = Breaths(rng, _times_s(10), 35), (still.chest.real, still.chest.imag)
    images = stills.film(still, 0, LENGTH_S, seed=seed, breath=breaths.wave)
    frames = _without_patches(video_trials.traced(images))
    if frames[-1].faces:  # whoever is not found counts against the detector, and not here
        near = _near(frames, chest, 1.2 * still.trunk_px)
        yield Trial(LENT, "on the ground", breaths.person, near, breaths.truths())
        kinds = _disturbances(rng, chest, still.trunk_px / 3.4)
        images = _disturbed(kinds[kind := rng.choice(list(kinds))], stills.film(still, 0, LENGTH_S))
        traced = video_trials.traced((t_s, cv2.convertScaleAbs(rgb)) for t_s, rgb in images)
        yield Trial(STILL, kind, "", _near(traced, chest, 1.2 * still.trunk_px), _NONE)


def _disturbances(
    rng: np.random.Generator, chest: tuple[float, float], face_px: float, unlike_per_min: float = 0
) -> dict[str, disturbances.Disturbance]:
    def size(least: float, most: float) -> float:
        return face_px * rng.uniform(least, most)

    per_min = next(rate for rate in rng.uniform(8, 40, 99) if abs(rate - unlike_per_min) > 5)
    leaves = {"depth": rng.uniform(0.1, 0.4), "leaf": size(0.1, 0.6), "reach": size(0.01, 0.06)}
    wave = {
        "reach": size(0.005, 0.03),
        "wavelength": size(1, 4),
        "heading_deg": rng.uniform(0, 180),
    }
    return {
        "light bands": disturbances.LightBands(per_min, rng.uniform(0.02, 0.1), size(0.5, 2)),
        "swaying shadow": disturbances.SwayingShadow(per_min, chest, size(2, 6), **leaves),
        "hunting focus": disturbances.FocusHunting(per_min, size(0.01, 0.03)),
        "pumping contrast": disturbances.TonePumping(per_min, rng.uniform(0.03, 0.15)),
        "wind": disturbances.Ripple(per_min, chest, 1.7 * face_px, **wave),
        "a hand": disturbances.Hand(
            per_min, (chest[0] + size(-0.6, 0.6), chest[1]), size(0.35, 0.55), size(0.01, 0.05)
        ),
    }


def _disturbed(disturbance: disturbances.Disturbance, images: Images) -> Images:
    return ((t_s, disturbance(image.astype(np.float32), t_s)) for t_s, image in images)


def _near(frames: list[TraceFrame], point: Any, reach_px: float) -> list[TraceFrame]:
    """Only the person who is seen nearest to a point, if that is within reach."""

    def apart_px(face: FaceSample) -> float:
        return float(np.hypot(*np.subtract(face.box[:2], point)))

    nearest = (sorted(frame.faces, key=apart_px)[:1] for frame in frames)
    return [
        replace(frame, faces=tuple(face for face in faces if apart_px(face) < reach_px))
        for frame, faces in zip(frames, nearest, strict=True)
    ]


def _in_pairs(path: Path, other: Path, rng: np.random.Generator) -> Iterator[Trial]:
    t_s = _times_s(10)
    for condition, places in (
        ("side by side", (2.2, 3.5, 0, 0.1)),
        ("one behind", (0, 1.6, 1.2, 2.2)),
    ):
        offset_px = (FACE_PX * rng.uniform(places[::2], places[1::2])).astype(int) // 2 * 2
        pair = Breaths(rng, t_s), Breaths(rng, t_s)
        sitters = (
            Sitter(p, SIZE_PX * b.wave).frames(t_s)
            for p, b in zip((path, other), pair, strict=True)
        )
        frames = _filmed(chests.together(*sitters, offset_px.tolist()), t_s)
        for breaths, center in zip(pair, (chests.CENTER + offset_px, chests.CENTER), strict=True):
            own = _near(frames, center, FACE_PX / 2)
            yield Trial(LENT, condition, breaths.person, own, breaths.truths())


def _times_s(fps: int) -> np.ndarray:
    return np.arange(LENGTH_S * fps) / fps


def _rhythm(rng: np.random.Generator, t_s: np.ndarray, per_min: float) -> np.ndarray:
    sway = rng.choice([0, 0.5]) * np.sin(rng.uniform(0.2, 0.5) * t_s)
    return np.sin(2 * np.pi * (per_min / 60 * t_s + rng.random()) + sway)


def _bobbing(
    rng: np.random.Generator, t_s: np.ndarray, size_px: float = BOB_PX, unlike_per_min: float = 0
) -> dict[str, object]:
    """A camera that turns moves everything alike. One that rises moves what is nearer by more."""
    per_min = next(rate for rate in rng.uniform(10, 30, 99) if abs(rate - unlike_per_min) > 5)
    camera = size_px * np.outer(_rhythm(rng, t_s, per_min), [rng.uniform(-0.4, 0.4), 1])
    depths = (1.0, 1.0) if rng.random() < 0.3 else (rng.uniform(0.85, 1.2), rng.uniform(0, 1))
    return {"camera": camera, "depths": depths}


def _swaying(rng: np.random.Generator, t_s: np.ndarray, size_px: float = 2.0) -> dict[str, object]:
    """A standing robot's irregular drift, of `size_px` RMS, with roll and parallax."""
    angles = np.multiply.outer(t_s, 2 * np.pi * SWAY_HZ * rng.uniform(0.8, 1.25, (3, len(SWAY_HZ))))
    x, y, roll = (np.sin(angles + rng.uniform(0, 7, angles.shape[1:])) @ SWAY_SHARES).T
    camera = np.column_stack([x, y]) * size_px / np.hypot(x.std(), y.std())
    depths = rng.uniform(0.9, 1.1), rng.uniform(0.3, 1)
    return {"camera": camera, "roll": 0.1 * size_px * roll, "depths": depths}


def _fidgets(rng: np.random.Generator, t_s: np.ndarray, size_px: float) -> np.ndarray:
    """Motion (n, 2) at 10 fps: a slow wander, and a sudden move every few seconds."""
    moves = rng.normal(size=(len(t_s), 2)) * (0.06 + (rng.random((len(t_s), 1)) < 0.02))
    wander = ndimage.gaussian_filter1d(moves.cumsum(axis=0), rng.uniform(1.5, 6), axis=0)
    return size_px * (wander - ndimage.gaussian_filter1d(wander, 60, axis=0))


def _filmed(
    images: Images, t_s: np.ndarray, key_every: int = 0, light: np.ndarray | float = 0
) -> list[TraceFrame]:
    images = lending.lit(images, np.ones((len(t_s), 3)) + light, noise=2.0)
    if key_every:
        images = lending.through_h264(images, 23, key_every, "veryfast")
    return _without_patches(video_trials.traced(images, bodies=False))


def _without_patches(frames: list[TraceFrame]) -> list[TraceFrame]:
    """They are most of a trace's size, and of no use here."""
    return [replace(f, faces=tuple(replace(face, patches=()) for face in f.faces)) for f in frames]


def _of_videos() -> Iterator[Trial]:
    for path in [DATA / "cohface/subject1.avi", *sorted(DATA.glob("ubfc-videos/*.mp4"))]:
        frames = _without_patches(video_trials.traced(_pictures(path)))
        seconds = range(8, int(frames[-1].stamp_ns / 1e9) + 1)
        if path.suffix == ".avi":
            t_s, _, belt = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1).T
            rate = partial(breathing_rate_per_min, Reference(t_s, belt, True))
            yield Trial(BELT, "COHFACE", "cohface", frames, {s: rate(s) for s in seconds})
        else:
            rate = partial(_clear_rhythm_per_min, _shoulders(path))
            yield Trial(
                LABELLED, "UBFC-rPPG", f"ubfc {path.stem}", frames, {s: rate(s) for s in seconds}
            )


def _pictures(path: Path) -> Images:
    return ((stamp_ns / 1e9, frame.picture()) for stamp_ns, frame in read_video(path))


def _shoulders(path: Path) -> np.ndarray:
    """The height (n,) at 10 Hz of one fixed region below the face, by OpenCV's own optical flow."""
    times_s, heights, last = [], [0.0], None
    for number, (t_s, rgb) in enumerate(_pictures(path)):
        if number == 0:
            (width, _), (x, y) = max(lending.faces_in(rgb), key=lambda face: face[0, 0])[:2]
            region = (
                slice(int(y + width), int(y + 2.6 * width)),
                slice(max(int(x - 1.5 * width), 0), int(x + 1.5 * width)),
            )
        if number % 3 == 0:
            grey = cv2.pyrDown(cv2.cvtColor(rgb[region], cv2.COLOR_RGB2GRAY))
            if last is not None:
                corners = cv2.goodFeaturesToTrack(last, 100, 0.01, 5)
                moved = cv2.calcOpticalFlowPyrLK(last, grey, corners, None)[0]
                heights.append(heights[-1] + np.median((moved - corners)[:, 0, 1]))
            times_s.append(t_s)
            last = grey
    return np.interp(np.arange(0, times_s[-1], 0.1), times_s, heights)


def _clear_rhythm_per_min(heights: np.ndarray, end_s: int) -> float:
    """The spectral peak of a window, if half of its power lies within 3 a minute of that."""
    window = np.gradient(heights[max(10 * end_s - 300, 0) : 10 * end_s])
    hz, power = signal.periodogram(window, 10, ("tukey", 0.25), 6000)
    rates, power = 60 * hz[(hz >= 0.1) & (hz <= 1)], power[(hz >= 0.1) & (hz <= 1)]
    peak = rates[power.argmax()]
    return peak if power[abs(rates - peak) <= 3].sum() > power.sum() / 2 else nan
