"""The debug image: each person's box, their sampled skin and chest, and a panel of their rates.

No skin is tinted, since a medic reads its colour.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from prism_ros.display.waves import with_gaps
from prism_ros.images.frame import Frame
from prism_ros.people.pipeline import FacePipeline
from prism_ros.people.regions import HEIGHT_PER_WIDTH, Skin
from prism_ros.people.warping import CHIP, Pose, affine
from prism_ros.trace import IDS_PER_RUN
from prism_ros.vitals.measures import AnyStatus, is_ok
from prism_ros.vitals.words import brief

LONGEST_SIDE_PX = 1280  # larger images are thinned: a viewer gains nothing from them
FULL_SIZE_PX = 640  # the lettering shrinks in a narrower image
LEAST_SCALE = 0.7  # at which it can still be read
# Red, yellow, green and black are triage categories, so none of them is used.
OK, NOT_OK, HIDDEN, ALERT = (90, 190, 255), (225, 225, 225), (150, 150, 150), (225, 90, 255)
BADGE = (11, 87, 208)  # behind a person's number, as on the page
BADGE_SHARE = 1 / 13  # of the picture's width, so that a phone shows the number
WHITE, PANEL = (255, 255, 255), (24, 28, 32)
_FONT = cv2.FONT_HERSHEY_SIMPLEX


class Label(NamedTuple):
    """A rate, or why it is unknown."""

    text: str
    ok: bool

    @classmethod
    def of(cls, status: AnyStatus, rate: float) -> Label:
        return cls(brief(status, rate), is_ok(status))


class Reading(NamedTuple):
    """What the estimators last said of a face."""

    labels: Sequence[Label]  # the pulse's first
    wave: np.ndarray  # the pulse's, shape (n,); may be empty


NO_READING = Reading([Label("waiting", False)], np.empty(0))
# The last rate must not be pinned on whatever covers the face.
_COVERED = Reading([Label("face hidden", False)], np.empty(0))


def draw(
    frame: Frame, pipeline: FacePipeline, readings: Mapping[int, Reading] | None = None
) -> np.ndarray:
    """Return the frame that `pipeline` last processed, annotated, as uint8 (h, w, 3) RGB.

    Each person gets their number, and with `readings` a panel too, if there is room for it.
    """
    step = math.ceil(max(frame.width, frame.height) / LONGEST_SIDE_PX)
    image = frame.picture(step).copy()
    taken = np.zeros(image.shape[:2], np.uint8)  # by heads, and then by labels too
    shown = []
    for person in pipeline.people:
        skin, trunk = person.skin, person.trunk
        reading = (readings or {}).get(person.person_id, NO_READING) if trunk else _COVERED
        colour = HIDDEN if reading is _COVERED else OK if reading.labels[0].ok else NOT_OK
        if skin and not skin.hidden:
            _outline_skin(image, skin, pipeline.samplers[person.person_id].colours.region, step)
        body = trunk or person.extent
        outline = _corners(body.pose, body.chest_size) / step
        if trunk and pipeline.config.breathing:
            breathes = reading.labels[-1].ok and len(reading.labels) > 1
            _polygon(image, outline, OK if breathes else NOT_OK, 1)
        if person.head:
            outline = _corners(person.head, complex(1, HEIGHT_PER_WIDTH)) / step
            _polygon(image, outline, colour, 2)
            cv2.fillConvexPoly(taken, np.rint(outline).astype(np.int32), (1,))
        shown.append((person.person_id, reading, outline))
    for person_id, _, outline in shown:
        _place(image, taken, _badge(person_id, image.shape[1]), outline, needed=True)
    scale = min(max(image.shape[1] / FULL_SIZE_PX, LEAST_SCALE), 1.0)
    for person_id, reading, outline in shown if readings is not None else ():
        _place(image, taken, _panel(person_id, reading, scale), outline, needed=len(shown) == 1)
    return image


def _corners(pose: Pose, size: complex) -> np.ndarray:
    """(4, 2), of a rectangle that is `size` across + i along in the pose's widths."""
    corners = size.real * np.array([-1, 1, 1, -1]) + 1j * size.imag * np.array([-1, -1, 1, 1])
    points = pose.center + pose.axis * corners / 2
    return np.column_stack([points.real, points.imag])


def _polygon(image: np.ndarray, corners: np.ndarray, colour: Sequence[int], width: int) -> None:
    cv2.polylines(image, [np.rint(corners).astype(np.int32)], True, colour, width, cv2.LINE_AA)


def _outline_skin(image: np.ndarray, skin: Skin, weights: np.ndarray, step: int) -> None:
    sampled = (cv2.blur(weights, (3, 3)) > weights.max() / 3).astype(np.uint8)
    stride = skin.pose.axis / CHIP.px_per_width / step
    place = affine(stride, skin.pose.center / step - stride * CHIP.middle)
    for contour in cv2.findContours(sampled, cv2.RETR_LIST, cv2.CHAIN_APPROX_TC89_L1)[0]:
        points = np.rint(cv2.transform(contour.astype(np.float32), place)).astype(np.int32)
        cv2.polylines(image, [points], True, WHITE, 1)


def _badge(face_id: int, image_width: int) -> np.ndarray:
    text, height = str(face_id % IDS_PER_RUN), max(round(BADGE_SHARE * image_width), 16)
    size, thickness = height / 32, max(height // 12, 1)
    (width, rise), _ = cv2.getTextSize(text, _FONT, size, thickness)
    badge = np.full((height, width + height // 3, 3), BADGE, np.uint8)
    corner = height // 6, (height + rise) // 2 - thickness // 2
    cv2.putText(badge, text, corner, _FONT, size, WHITE, thickness, cv2.LINE_AA)
    return badge


def _panel(face_id: int, reading: Reading, scale: float) -> np.ndarray:
    rows = [(f"face {face_id % IDS_PER_RUN}", 0.45, WHITE)]
    for text, ok in reading.labels:
        rows += [
            (part, 0.7 if ok else 0.45, OK if ok else NOT_OK)
            for part in text.replace(": ", ":\n  ").split("\n")
        ]
    wave = with_gaps(reading.wave)
    seen = np.flatnonzero(np.isfinite(wave))
    waving = reading.labels[0].ok and len(seen) > 1 and np.ptp(wave[seen]) > 0
    width = 10 + max(cv2.getTextSize(text, _FONT, size * scale, 1)[0][0] for text, size, _ in rows)
    baselines = np.cumsum([round(36 * size * scale) for _, size, _ in rows]).tolist()
    height = baselines[-1] + round((6 + 26 * waving) * scale)
    panel = np.full((height, width, 3), PANEL, np.uint8)
    for (text, size, colour), y in zip(rows, baselines, strict=True):
        cv2.putText(panel, text, (5, y), _FONT, size * scale, colour, 1, cv2.LINE_AA)
    if waving:
        x = np.linspace(5, width - 5, len(wave))[seen]
        y = height - 3 - 20 * scale * (wave[seen] - wave[seen].min()) / np.ptp(wave[seen])
        sixteenths = np.rint(16 * np.column_stack([x, y])).astype(np.int32)
        pieces = np.split(sixteenths, np.flatnonzero(np.diff(seen) > 1) + 1)
        cv2.polylines(panel, pieces, False, OK, 1, cv2.LINE_AA, shift=4)
    return panel


def _place(
    image: np.ndarray, taken: np.ndarray, label: np.ndarray, outline: np.ndarray, needed: bool
) -> None:
    """Put a label beside its person where it covers least. What would cover another is left off.

    A label that is not `needed` is drawn only if all of it fits.
    """
    label = label[: image.shape[0], : image.shape[1]]
    size, gap = np.array(label.shape[1::-1]), 3
    (left, top), (right, bottom) = outline.min(axis=0) - gap - size, outline.max(axis=0) + gap
    x, y = outline[:, 0].mean() - size[0] / 2, outline[:, 1].min()
    corners = np.clip([(x, top), (x, bottom), (right, y), (left, y)], 0, image.shape[1::-1] - size)
    parts = [np.s_[y0 : y0 + size[1], x0 : x0 + size[0]] for x0, y0 in corners.astype(int).tolist()]
    part = min(parts, key=lambda part: taken[part].sum())
    free = taken[part] == 0
    if needed or free.all():
        image[part][free], taken[part][free] = label[free], 1
