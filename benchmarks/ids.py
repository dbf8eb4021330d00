"""Print the tables of docs/people.md: whether real people keep their ids, and never swap them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import cv2
import lending
import numpy as np
from lending import DATA, Clip, Images
from video_trials import traced

SIZE, FACE_PX = (320, 240), 80
SWAP_S, FPS = 5.0, 15


def small(clip: Clip, images: Images) -> list[tuple[float, np.ndarray]]:
    """The first 20 s, with the face usually in the middle and `FACE_PX` wide."""
    scale = FACE_PX / float(np.median(clip.widths))
    shift = np.divide(SIZE, 2) - scale * np.median(clip.points[:, 0], axis=0)
    place = np.column_stack([np.eye(2), shift])
    shrink = partial(cv2.resize, dsize=None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return [
        (t_s, cv2.warpAffine(shrink(rgb), place, SIZE, borderMode=cv2.BORDER_REPLICATE))
        for t_s, rgb in images
        if t_s < 20
    ]


def under_lamps(images: Images) -> Images:
    """Every few seconds another side is four times as bright, and in another tint."""
    down, across = np.mgrid[-1:1:24j, -1:1:32j].astype(np.float32)
    for t_s, rgb in images:
        side = np.tanh(4 * (np.cos(t_s) * across + np.sin(t_s) * down))[..., None]
        tint = np.array([0.2, 0, -0.2]) * np.sin(0.6 * t_s) + 0.7 * np.sin(0.45 * t_s)
        yield t_s, cv2.multiply(rgb, cv2.resize(np.exp(side * tint - 0.25), SIZE), dtype=cv2.CV_8U)


def swapped(first: list, second: list, lasts_s: float, unseen: bool) -> Iterator:
    """One person, and then another in the same place: by a dissolve, or after a blank picture."""
    for t_s in np.arange(0, SWAP_S + lasts_s + 3, 1 / FPS):
        a, b = (min(own, key=lambda image: abs(image[0] - t_s))[1] for own in (first, second))
        share = float(np.clip((t_s - SWAP_S) / max(lasts_s, 1e-6), 0, 1))
        blank = unseen and 0 < share < 1
        yield t_s, np.full_like(a, 120) if blank else cv2.addWeighted(a, 1 - share, b, share, 0)


def ids(frames: list, from_s: float = 0, to_s: float = np.inf) -> set[int]:
    return {
        face.face_id
        for frame in frames
        for face in frame.faces
        if from_s <= frame.stamp_ns / 1e9 < to_s and abs(face.box.center_x - SIZE[0] / 2) < FACE_PX
    }


def main() -> None:
    people, counts = [], {}
    for path in sorted([*DATA.glob("clips/*"), *DATA.glob("ubfc-videos/*.mp4")]):
        clip = Clip(path)
        images = list(zip(clip.t_s, clip.images, strict=True))
        people.append(plain := small(clip, images))
        for name, changed in {
            "As filmed": plain,
            "Under passing lamps": under_lamps(plain),
            "With a painted mask": small(clip, clip.masked(images)),
            "Under lamps, from a shaking camera": under_lamps(lending.shaken(plain, 12, 0)),
        }.items():
            counts.setdefault(name, []).append(len(ids(traced(changed))))
    print(f"| {len(people)} people | ids |\n|---|---|")
    for name, own in counts.items():
        print(f"| {name} | {sum(own)} |")

    print(f"\n| {len(people) - 1} changes of person | ids that passed on |\n|---|---|")
    for name, lasts_s, unseen in [
        ("A cut", 0, False),
        ("After 2 s out of sight", 2, True),
        ("A dissolve of 2 s", 2, False),
        ("A dissolve of 4 s", 4, False),
    ]:
        settled_s = SWAP_S + lasts_s + (0.05 if unseen or not lasts_s else 1)
        traces = (traced(swapped(*pair, lasts_s, unseen)) for pair in pairwise(people))
        passed = (ids(own, 0, SWAP_S) & ids(own, settled_s, np.inf) for own in traces)
        print(f"| {name} | {sum(map(bool, passed))} |", flush=True)


if __name__ == "__main__":
    main()
