"""Print the table of docs/people.md that compares OpenCV's cascade with YuNet on real people."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import cv2
import lending
import numpy as np
from lending import DATA, Clip

from prism_ros.api import FaceConfig, FacePipeline, from_rgb
from prism_ros.people.finding.cascade import CascadeDetector
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.recordings.video import read_video

# The body model finds heads too, so the face detectors are compared without it.
DETECTORS = {
    "YuNet": (YuNetDetector, False),
    "cascade": (CascadeDetector, False),
    "cascade, with bodies": (CascadeDetector, True),
}
SIDE_PX, FACE_PX = 256, 80
SHOWN_S, FPS = 2.0, 10
FRONTAL, TURNED, PROFILE = 0.15, 0.2, 0.5  # see turn()
APART = 8  # frames between two pictures, at least
MOST_PER_KIND = 3  # pictures of one person


def centred(rgb: np.ndarray, center: np.ndarray, width: float, roll_deg: float = 0) -> np.ndarray:
    """A frame with its face in the middle, `FACE_PX` wide, and rolled."""
    scale = FACE_PX / width
    small = cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    place = cv2.getRotationMatrix2D((scale * center).tolist(), roll_deg, 1)
    place[:, 2] += SIDE_PX / 2 - scale * center
    return cv2.warpAffine(small, place, (SIDE_PX, SIDE_PX), borderValue=(120, 120, 120))


def turn(points: np.ndarray) -> np.ndarray:
    """The nose's offset from between the eyes, over their distance. `points` is (..., 6, 2)."""
    left, right, nose = (points[..., n, :] @ np.array([1, 1j]) for n in (1, 2, 3))
    return np.abs(((nose - (left + right) / 2) / (right - left)).real)


def pictures(clip: Clip) -> Iterator[tuple[str, np.ndarray]]:
    """A few frames of each kind, of the clip's main person."""

    def some(chosen: np.ndarray) -> Iterator[tuple[int, tuple[np.ndarray, float]]]:
        numbers = np.flatnonzero(chosen)[::APART]
        for number in numbers[:: math.ceil(len(numbers) / MOST_PER_KIND) or 1]:
            yield number, (clip.points[number, 0], clip.widths[number])

    masked = [rgb for _, rgb in clip.masked(zip(clip.t_s, clip.images, strict=True))]
    for count, (number, face) in enumerate(some(turn(clip.points) < FRONTAL)):
        rgb = clip.images[number]
        yield "Upright", centred(rgb, *face)
        yield "Lying, at 90 degrees", centred(rgb, *face, (90, -90)[count % 2])
        yield "Lying, at 68 or 112 degrees", centred(rgb, *face, (68, -112)[count % 2])
        yield "With a painted mask", centred(masked[number], *face)
    for number, face in some(turn(clip.points) > TURNED):
        yield "Turned a little aside", centred(clip.images[number], *face)


def profiles(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    """No main person turns this far, but someone who passes does."""
    for _, frame in islice(read_video(path), 0, None, APART):
        for face in lending.faces_in(rgb := frame.picture()):
            if turn(face[1:]) > PROFILE:
                yield "In profile", centred(rgb, face[1], face[0, 0])


def new_pipeline(name: str) -> FacePipeline:
    detector, bodies = DETECTORS[name]
    return FacePipeline(FaceConfig(bodies=bodies), detector=detector())


def found(rgb: np.ndarray, name: str) -> bool:
    """Whether a new pipeline samples the face after it has been in view for `SHOWN_S`."""
    pipeline, frame = new_pipeline(name), from_rgb(rgb)
    for index in range(round(SHOWN_S * FPS)):
        faces = pipeline.process(frame, round(index / FPS * 1e9)).faces
    return any(np.hypot(*np.subtract(face.box[:2], SIDE_PX / 2)) < FACE_PX / 3 for face in faces)


def followed(clip: Clip, name: str) -> tuple[int, int, int, float]:
    """Of a whole clip: its frames, those with a sample of the face, its ids, and CPU seconds."""
    pipeline, ids, start_s = new_pipeline(name), [], time.process_time()
    for t_s, rgb, points, width in zip(
        clip.t_s, clip.images, clip.points, clip.widths, strict=True
    ):
        faces = pipeline.process(from_rgb(rgb), round(t_s * 1e9)).faces
        ids += [f.face_id for f in faces if np.hypot(*(f.box[:2] - points[0])) < width / 2][:1]
    return len(clip.t_s), len(ids), len(set(ids)), time.process_time() - start_s


def main() -> None:
    cv2.setNumThreads(1)
    finds, people, runs = defaultdict(list), defaultdict(set), []
    for path in sorted(DATA.glob("clips/*")):
        clip = Clip(path)
        runs.append([followed(clip, name) for name in DETECTORS])
        for kind, rgb in chain(pictures(clip), profiles(path) if path.stem == "group" else ()):
            finds[kind].append([found(rgb, name) for name in DETECTORS])
            people[kind].add(path)

    def row(label: str, cells: Iterable[object]) -> None:
        print(f"| {label} | " + " | ".join(map(str, cells)) + " |")

    row(f"faces found within {SHOWN_S:g} s", ("clips", "pictures", *DETECTORS))
    print("|---" * (3 + len(DETECTORS)) + "|")
    for kind, own in finds.items():
        row(kind, (len(people[kind]), len(own), *np.sum(own, axis=0)))
    frames, sampled, ids, cpu_s = np.sum(runs, axis=0).T
    print()
    row(f"{len(runs)} whole clips", DETECTORS)
    print("|---" * (1 + len(DETECTORS)) + "|")
    row("Frames in which the face is sampled", (f"{share:.0%}" for share in sampled / frames))
    row("Ids", ids.astype(int))
    row("CPU time per frame", (f"{ms:.1f} ms" for ms in 1000 * cpu_s / frames))


if __name__ == "__main__":
    main()
