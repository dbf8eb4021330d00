"""From a pose model's keypoints or outline to a body."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.body import OUTLINE, SHOULDERS, SPINE, Body, resampled, widened
from prism_ros.people.sampling.skin import skin_hued
from prism_ros.people.warping import Grid, Pose, Viewer, reduction_for

# COCO's 17 keypoints, each pair left and then right.
NOSE, EYES, EARS, SHOULDER, ELBOW, WRIST, HIP = 0, [1, 2], [3, 4], [5, 6], [7, 8], [9, 10], [11, 12]
LIMBS = ((5, 7), (7, 9), (6, 8), (8, 10), (11, 13), (13, 15), (12, 14), (14, 16), (0, 5), (0, 6))
CHEST_DOWN = 0.3  # of the way from the shoulders to the hips
LEAST_CHEST = 2.6  # face widths: a trunk that is seen end on or from the side is still so large
SEEN = 0.5  # a keypoint's visibility
LEAST_PATCH_PX = 8
LEAST_SKIN_SHARE = 0.4
_PATCH = Grid(16, 16, 16)


class Skeleton(NamedTuple):
    points: np.ndarray  # complex (17,), in the image
    visibility: np.ndarray  # (17,), 0-1
    mask: np.ndarray | None = None  # square, 0-1: the person's pixels
    mask_pose: Pose | None = None  # what that spans in the image


def body_of(skeleton: Skeleton, frame: Frame) -> Body:
    points = skeleton.points
    shoulders, spine = points[SHOULDER].mean(), points[HIP].mean() - points[SHOULDER].mean()
    span = abs(np.subtract(*points[SHOULDER]))
    # Foreshortening shrinks the shoulders or the spine, but hardly both.
    unit = float(max(span / SHOULDERS, abs(spine) / SPINE, 4))
    pose = Pose(
        complex(shoulders + CHEST_DOWN * spine), unit * np.exp(1j * np.angle(-1j * spine)).item()
    )
    size = complex(max(span / unit + 0.7, LEAST_CHEST), max(abs(spine) / unit, LEAST_CHEST))
    local = (points - pose.center) / pose.axis
    outline = (
        resampled(skeleton.mask, skeleton.mask_pose, pose)
        if skeleton.mask is not None and skeleton.mask_pose
        else _stick_figure(local)
    )
    head = complex(local[[NOSE, NOSE, *EARS]].mean())
    in_view = skeleton.visibility[NOSE] > SEEN and _inside(pose.to_image(head), frame)
    body = Body(pose, size, Pose(head, 1) if in_view else None, widened(outline))
    return body._replace(skin=_barest(body, _patches(local, skeleton.visibility), frame))


def skin_share(frame: Frame, pose: Pose) -> float:
    """How much of a square has the hue of skin."""
    if not _inside(pose.center, frame) or pose.width < LEAST_PATCH_PX:
        return 0.0
    view = Viewer(frame, reduction_for(pose, _PATCH), most_averaged=2).view(pose, _PATCH)
    return float(skin_hued(view).mean())


def _patches(points: np.ndarray, visibility: np.ndarray) -> list[Pose]:
    """Where skin may show, in the order of its pulse's strength: face, neck and hands."""
    face = points[[NOSE, NOSE, *EYES, *EARS]].mean()
    patches = [Pose(face, 0.75), Pose((face + points[SHOULDER].mean()) / 2, 0.5)]
    patches *= bool(visibility[NOSE] > SEEN)
    for elbow, wrist in zip(ELBOW, WRIST, strict=True):
        hand = points[wrist] + 0.25 * (points[wrist] - points[elbow])
        patches += [Pose(hand, 0.5)] * bool(visibility[wrist] > SEEN)
    return [Pose(complex(center), axis) for center, axis in patches]


def _barest(body: Body, patches: list[Pose], frame: Frame) -> Pose | None:
    bare = (p for p in patches if skin_share(frame, body.pose.moved(*p)) >= LEAST_SKIN_SHARE)
    return next(bare, None)


def _stick_figure(points: np.ndarray) -> np.ndarray:
    """An outline for a model that gives none."""
    pixels = points * OUTLINE.px_per_width + OUTLINE.middle
    xy = np.rint(np.column_stack([pixels.real, pixels.imag])).clip(-999, 999).astype(np.int32)
    outline = np.zeros((OUTLINE.rows, OUTLINE.columns), np.float32)
    cv2.fillConvexPoly(outline, cv2.convexHull(xy[[*SHOULDER, *HIP]]), (1,))
    for start, end in (*LIMBS, (5, 11), (6, 12)):
        cv2.line(outline, xy[start].tolist(), xy[end].tolist(), (1,), round(OUTLINE.px_per_width))
    return outline


def _inside(point: complex, frame: Frame) -> bool:
    return 0 <= point.real < frame.width and 0 <= point.imag < frame.height
