"""Trials made of pixels, through the face front end. Only their traces are cached."""

from __future__ import annotations

import hashlib
import pickle
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import lending
import numpy as np
from lending import DATA, Clip, Images
from trials import LENT, NO_PULSE, REAL, SIMULATED, Trial, draw_pulse, steady

import prism_ros.people
from prism_ros.images.decoding import from_rgb
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding.model_files import user_cache
from prism_ros.people.pipeline import FacePipeline
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.video import read_video
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.trace import TraceFrame

CACHE = user_cache() / "benchmarks"
OWN_BPM = (55.0, 100.0)  # the people in the clips are alive, though their pulses hardly show
LAMP_TINTS = ((1, 1, 1), (1.15, 1, 0.75), (1, 0, 0.6), (0.6, 1, 0.8), (0.43, 1, 0.69))
SPOT_TINTS = LAMP_TINTS[:3]  # on the head alone, a green lamp cannot be told from a pulse
PILZ_GAIN = 1.6  # takes the red of his skin just past white
T = TypeVar("T")
Source = Callable[[], Iterator[Trial]]


def sources() -> dict[str, Source]:
    """By name, so that they can be made side by side."""
    clips = {path.stem: partial(_of_clip, path) for path in sorted(DATA.glob("clips/*"))}
    return {**clips, "pilz": _of_pilz, "simulated": _of_simulator, "rolled": _of_rolled}


def cached(name: str) -> list[Trial]:
    """One source's trials."""
    return kept(name, sources()[name], __file__)


def kept(name: str, source: Callable[[], Iterator[T]], *files: str) -> list[T]:
    """They are made anew when the front end has changed, or one of the `files` that make them."""
    code = [*sorted(Path(prism_ros.people.__file__).parent.rglob("*.py")), lending.__file__, *files]
    version = hashlib.sha256(b"".join(Path(path).read_bytes() for path in code)).hexdigest()[:12]
    path = CACHE / f"{name}-{version}.pickle"
    if not path.exists():
        made = pickle.dumps(list(source()))
        CACHE.mkdir(parents=True, exist_ok=True)
        for old in CACHE.glob(f"{name}-*.pickle"):
            old.unlink()
        path.write_bytes(made)
    return pickle.loads(path.read_bytes())


def traced(images: Images, bodies: bool = True) -> list[TraceFrame]:
    pipeline = FacePipeline(FaceConfig(bodies=bodies))
    return [pipeline.process(from_rgb(rgb), round(t_s * 1e9)) for t_s, rgb in images]


def _of_clip(path: Path) -> Iterator[Trial]:
    clip = Clip(path)
    first_seed = zlib.crc32(clip.name.encode()) % 10**6
    rng = np.random.default_rng(first_seed)
    reach_px = 0.08 * float(np.median(clip.widths))
    h264 = partial(lending.through_h264, crf=20, key_every=30, preset="veryfast")
    changes: dict[str, Callable[[Images], Images]] = {
        "0.3%, JPEG 80": partial(lending.through_jpeg, quality=80),
        "0.3%, H.264": h264,
        "0.3%, mask": clip.masked,
        "0.3%, shaking camera": partial(lending.shaken, reach_px=reach_px, seed=first_seed),
        "0.3%, over-exposed": clip.over_exposed,
    }
    hard = "any rate, size and colour; uneven"
    conditions = [*["0.3%"] * 2, hard, hard, *changes, "0.3%, darker face"]
    for seed, condition in enumerate(conditions, first_seed):
        change, reference = draw_pulse(seed, condition == hard).play(clip.t_s)
        images = clip.lent(change, condition == hard, 0.4 if "darker" in condition else 1.0)
        frames = _main_person(clip, traced(changes.get(condition, iter)(images)))
        yield Trial(LENT, f"clips: {condition}", clip.name, frames, reference)

    plain = list(zip(clip.t_s, clip.images, strict=True))
    lamp, spot = (
        _flicker(clip.t_s, rng, tints[first_seed % len(tints)])
        for tints in (LAMP_TINTS, SPOT_TINTS)
    )
    photograph = [(t_s, clip.images[len(plain) // 2]) for t_s in clip.t_s[clip.t_s < 20]]
    walking = lending.shaken(photograph, reach_px / 2, first_seed, rng.uniform(0.9, 2.4))
    photograph_images = lending.lit(walking, np.ones((len(photograph), 3)), noise=2.0)
    for condition, images, unknown_bpm in (
        ("as they are", plain, OWN_BPM),
        ("flickering lamp", lending.lit(plain, 1 + lamp), OWN_BPM),
        ("flickering lamp on the head alone", clip.spotlit(spot), OWN_BPM),
        ("lamp on an over-exposed head", clip.over_exposed(clip.spotlit(spot)), OWN_BPM),
        ("a photograph, walking camera, H.264", h264(photograph_images), (0.0, 0.0)),
    ):
        frames = traced(images)
        yield Trial(NO_PULSE, f"clips: {condition}", clip.name, frames, unknown_bpm=unknown_bpm)


def _main_person(clip: Clip, frames: list[TraceFrame]) -> list[TraceFrame]:
    kept = []
    for frame, points, width in zip(frames, clip.points, clip.widths, strict=True):
        faces = (
            face for face in frame.faces if np.hypot(*(face.box[:2] - points[0])) < 0.8 * width
        )
        kept.append(replace(frame, faces=tuple(faces)))
    return kept


def _flicker(t_s: np.ndarray, rng: np.random.Generator, tint: tuple[float, ...]) -> np.ndarray:
    rhythm = np.sin(2 * np.pi * rng.choice([rng.uniform(38, 50), rng.uniform(105, 170)]) / 60 * t_s)
    return np.outer(rhythm, tint) * 10 ** rng.uniform(-2.7, -2)


def _of_pilz() -> Iterator[Trial]:
    reference = Reference(*np.loadtxt(DATA / "pilz/ppg.csv", delimiter=",", skiprows=1).T, True)
    lossless = _images(DATA / "pilz/lossless.mkv")
    for condition, images in {
        "lossless": lossless,
        "JPEG 80": lending.through_jpeg(lossless, 80),
        "H.264": lending.through_h264(lossless, 18, 25, "veryfast"),
        "over-exposed": lending.lit(lossless, np.full((len(lossless), 3), PILZ_GAIN)),
        "0.2 Mbit/s": _images(DATA / "pilz/compressed.avi"),
    }.items():
        yield Trial(REAL, f"Pilz: {condition}", "pilz", traced(images), reference)
    # Its rate is unknown, but 59, 118 and 177 bpm are the rhythm of its key frames.
    naber = _images(DATA / "videos/naber_rPPG_video.mp4")
    for images in (naber, lending.through_h264(naber, 23, 30), lending.through_h264(naber, 20, 15)):
        yield Trial(NO_PULSE, "Naber: key frames", "naber", traced(images), unknown_bpm=(64, 113))


def _images(path: Path) -> list[tuple[float, np.ndarray]]:
    return [(stamp_ns / 1e9, frame.picture()) for stamp_ns, frame in read_video(path)]


def _lamp(tints: tuple[tuple[float, ...], ...], seed: int, t_s: float) -> tuple[float, ...]:
    tint = np.array(tints[seed % len(tints)]) * (0.002, 0.01)[seed % 2]
    return tuple(1 + tint * np.sin(2 * np.pi * (0.8 + 0.23 * seed) * t_s))


def _spotlit(images: Images, lamp: Callable[[float], tuple[float, ...]]) -> Images:
    rng = np.random.default_rng(0)
    for t_s, image in images:
        down, across = np.indices(image.shape[:2]) - np.array(image.shape[:2])[:, None, None] / 2
        gain = np.where(np.hypot(down, across)[..., None] < 75, lamp(t_s), 1)
        yield t_s, np.minimum(image * gain + rng.random(image.shape), 255).astype(np.uint8)


def _of_simulator() -> Iterator[Trial]:
    def scene(
        seed: int, bpm: float, pulse: float, face_px: float = 80, **options: object
    ) -> Images:
        person = Person(bpm, ("hopper", "astronaut")[seed % 2], pulse, 0.3, face_px, (0.5, 0.5))
        side = 2 * round(min(1.1 * face_px, 120))
        return Scene(width=side + 80, height=side, seed=seed, people=[person], **options).frames(22)

    for seed in range(8):
        bpm, key_every = (84, 52, 108, 72, 135, 66, 97, 78)[seed], (250, 250, 30, 60)[seed % 4]
        sway = 0.02 * (seed // 4)
        images = lending.through_h264(scene(seed, bpm, 0.004, sway=sway), 23, key_every)
        yield Trial(SIMULATED, "still face, H.264 at CRF 23", "", traced(images), steady(bpm))
        images = scene(seed, bpm, 0, sway=sway)
        images = lending.through_h264(images, 20 + seed, (30, 15, 60, 25)[seed % 4], "veryfast")
        yield Trial(NO_PULSE, "simulated key frames", "", traced(images))
        yield Trial(
            SIMULATED,
            "swaying face",
            "",
            traced(scene(seed, bpm, 0.002, sway=0.1, fps=15)),
            steady(bpm),
        )
        images = scene(seed, bpm, 0.004, light=1.8 + 0.05 * seed, sway=0.02, fps=15)
        yield Trial(SIMULATED, "over-exposed face", "", traced(images), steady(bpm))

        lamp, spot = (partial(_lamp, tints, seed) for tints in (LAMP_TINTS, SPOT_TINTS))
        images = scene(seed, bpm, 0, 150 + 7 * seed, light=lamp, sway=0.02, fps=15)
        yield Trial(NO_PULSE, "simulated close-up, tinted lamp", "", traced(images))
        images = scene(seed, bpm, 0, sway=0.02, fps=15)
        yield Trial(
            NO_PULSE, "simulated lamp on the head alone", "", traced(_spotlit(images, spot))
        )
        images = scene(seed, bpm, 0, shake=0.02 * (1 + seed), shake_hz=0.9 + 0.2 * seed, fps=15)
        yield Trial(NO_PULSE, "simulated walking camera", "", traced(images))


def _of_rolled() -> Iterator[Trial]:
    """A photograph that is turned to and fro changes its colour at twice that rate."""
    for seed in range(16):
        degrees, hz = np.random.default_rng([seed, 16]).uniform([3, 0.5], [14, 1.3])
        roll = partial(_sine, degrees, round(hz, 1))
        person = Person(portrait=("hopper", "astronaut")[seed % 2], pulse=0, roll_deg=roll)
        scene = Scene(width=320, height=240, seed=seed, people=[person], sway=0, noise=3)
        yield Trial(NO_PULSE, "simulated rolling photograph", "", traced(scene.frames(40), False))


def _sine(size: float, hz: float, t_s: float) -> float:
    return size * np.sin(2 * np.pi * hz * t_s)
