"""The debug image: each face's box, sampled skin, id, rate, status and waveform."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import cv2
import numpy as np

from prism_ros.face.finding.locator import HEIGHT_PER_WIDTH
from prism_ros.face.following.track import FaceView
from prism_ros.face.pipeline import FacePipeline
from prism_ros.face.warping import CHIP, affine
from prism_ros.images.frame import Frame
from prism_ros.trace import IDS_PER_RUN

LONGEST_SIDE_PX = 1280  # larger images are thinned: a viewer gains nothing from them
PANEL = (168, 76)  # width and height
OK, NOT_OK, HIDDEN = (70, 230, 120), (255, 190, 50), (170, 170, 170)
SKIN_TINT, WHITE = (0, 220, 255), (255, 255, 255)


class Reading(NamedTuple):
    """What the estimator last said of a face."""

    bpm: float  # NaN unless the status is OK
    status_name: str
    wave: np.ndarray  # shape (n,); may be empty


NO_READING = Reading(math.nan, "waiting", np.empty(0))


def draw(frame: Frame, pipeline: FacePipeline, readings: Mapping[int, Reading]) -> np.ndarray:
    """Return the frame that `pipeline` last processed, annotated, as uint8 (h, w, 3) RGB."""
    step = math.ceil(max(frame.width, frame.height) / LONGEST_SIDE_PX)
    image = frame.picture(step).copy()
    for view in reversed(pipeline.views):  # the largest face's panel ends on top
        # The last rate must not be pinned on whatever covers the face.
        reading = readings.get(view.face_id, NO_READING)
        colour = OK if math.isfinite(reading.bpm) else NOT_OK
        if view.hidden:
            reading, colour = NO_READING._replace(status_name="hidden"), HIDDEN
        corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
        corners = view.pose.center + view.pose.axis * (
            corners.real + 1j * HEIGHT_PER_WIDTH * corners.imag
        )
        outline = np.rint(np.column_stack([corners.real, corners.imag]) / step).astype(np.int32)
        if not view.hidden:
            _tint_skin(image, view, pipeline.samplers[view.face_id].colours.region, outline, step)
        cv2.polylines(image, [outline], True, colour, 2, cv2.LINE_AA)
        _panel(_beside(image, outline), view.face_id, reading, colour)
    return image


def _tint_skin(
    image: np.ndarray, view: FaceView, weights: np.ndarray, outline: np.ndarray, step: int
) -> None:
    (x0, y0), (x1, y1) = np.maximum([outline.min(axis=0), outline.max(axis=0)], 0)
    region = image[y0:y1, x0:x1]
    if region.size == 0:
        return
    stride = view.pose.axis / CHIP.px_per_width / step
    corner = view.pose.center / step - stride * CHIP.middle - complex(x0 + 0.5, y0 + 0.5)
    share = cv2.warpAffine(0.22 * weights, affine(stride, corner), region.shape[1::-1])
    tint = np.tile(np.array(SKIN_TINT, np.uint8), (*share.shape, 1))
    region[:] = cv2.blendLinear(region, tint, 1 - share, share)


def _beside(image: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """The part of the image for a face's panel: to its right, or else to its left."""
    (left, top), (right, _) = outline.min(axis=0), outline.max(axis=0)
    width, height = PANEL
    x = right + 6 if right + 6 + width <= image.shape[1] else max(left - 6 - width, 0)
    y = max(min(top, image.shape[0] - height), 0)
    return image[y : y + height, max(x, 0) : max(x, 0) + width]


def _panel(panel: np.ndarray, face_id: int, reading: Reading, colour: tuple[int, ...]) -> None:
    if panel.size == 0:
        return
    panel //= 4
    rate = f"{reading.bpm:.0f} bpm" if math.isfinite(reading.bpm) else "-- bpm"
    label = f"#{face_id % IDS_PER_RUN} {reading.status_name.replace('_', ' ').lower()}"
    cv2.putText(panel, rate, (6, 24), cv2.FONT_HERSHEY_DUPLEX, 0.75, colour, 1, cv2.LINE_AA)
    cv2.putText(panel, label, (6, 42), cv2.FONT_HERSHEY_SIMPLEX, 0.45, WHITE, 1, cv2.LINE_AA)
    wave = np.asarray(reading.wave, float)
    if len(wave) > 1 and np.isfinite(wave).all() and np.ptp(wave) > 0:
        x = np.linspace(6, PANEL[0] - 6, len(wave))
        y = PANEL[1] - 5 - 22 * (wave - wave.min()) / np.ptp(wave)
        sixteenths = np.rint(16 * np.column_stack([x, y])).astype(np.int32)
        cv2.polylines(panel, [sixteenths], False, colour, 1, cv2.LINE_AA, shift=4)
