"""Running the face detector on one place in a frame, at one scale and roll."""

from __future__ import annotations

import math

import cv2
import numpy as np

from prism_ros.face.detection import Detection, Detector
from prism_ros.images.frame import Frame
from prism_ros.people.contrast import local_contrast
from prism_ros.people.regions import HEIGHT_PER_WIDTH, FaceDetection
from prism_ros.people.warping import Grid, Pose, Viewer, reduction_for

CLOSE_UP = Grid(64, 64, 32)
NEIGHBOURHOOD = Grid(96, 96, 22)
MIRRORED = Grid(36, 32, 28)
TURNS_DEG = (0, 90, -90, 180, 45, -45, 135, -135)  # detectors bear some 25 degrees of roll
CLEAR_SYMMETRY = 0.5  # a face with less is turned or covered, and does not show its roll
SCORE_JITTER = 0.03
WELL_EXPOSED = 110.0  # darker pictures are brightened to this mean level for the detector

# Eyes, nose tip and mouth corners of an average face, for detectors that give only boxes.
USUAL_LANDMARKS = np.array([-0.23 - 0.18j, 0.23 - 0.18j, 0.08j, -0.19 + 0.28j, 0.19 + 0.28j])


class Locator:
    """Runs the detector on views, and counts their pixels as the measure of its work."""

    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self.sure_score = detector.sure_score
        self.likely_score = 0.7 * detector.sure_score
        self.clear_score = (1 + detector.sure_score) / 2  # no second detection will do much better
        self.pixels_seen = 0

    def scan(self, frame: Frame, pose: Pose, grid: Grid) -> list[FaceDetection]:
        """Return the likely faces that are about upright in one view."""
        self.pixels_seen += grid.columns * grid.rows
        rgb = Viewer(frame, reduction_for(pose, grid), most_averaged=2).picture(pose, grid)
        return [
            _in_image(detection, pose, grid)
            for detection in self._detector.detect(_brightened(rgb))
            if detection.score >= self.likely_score
            and all(4 < side < 2 * max(grid.columns, grid.rows) for side in detection[2:4])
        ]

    def detect_at(self, frame: Frame, pose: Pose) -> FaceDetection | None:
        """Return the face that is about at `pose`."""
        near = [
            face
            for face in self.scan(frame, pose, CLOSE_UP)
            if abs(pose.to_local(face.pose.center)) < 0.5
            and 0.6 < face.pose.width / pose.width < 1.7
        ]
        return max(near, key=lambda face: face.score, default=None)

    def confirm(self, frame: Frame, pose: Pose) -> FaceDetection | None:
        """Return a likely face the right way up, or None if it is no clear face at any roll."""
        first = self.detect_at(frame, pose)
        if first is None:
            return None
        # A face on its side or upside down is often detected too, but scores less than upright.
        turned = [self.detect_at(frame, first.pose.turned(turn)) for turn in TURNS_DEG[1:]]
        best = max(filter(None, [first, *turned]), key=lambda face: face.score)
        level = self.detect_at(frame, levelled(frame, best.pose, 48, least=-1))
        if level and level.score > best.score - SCORE_JITTER:  # a profile has no symmetry to go by
            best = level
        return best if best.score >= self.sure_score else None


def levelled(frame: Frame, pose: Pose, reach_deg: int, least: float = CLEAR_SYMMETRY) -> Pose:
    """Turn a pose to where the face best matches its mirror image, if by `least` or more.

    Landmarks cannot do this: YuNet puts the eyes level even on a face rolled by 30 degrees.
    """
    viewer = Viewer(frame, reduction_for(pose, MIRRORED), most_averaged=2)

    def symmetry(turn_deg: int) -> float:
        contrast = local_contrast(viewer.view(pose.turned(turn_deg), MIRRORED))
        mirrored = cv2.flip(contrast[:, 8:-8], 1)
        correlation = cv2.matchTemplate(contrast, mirrored, cv2.TM_CCORR_NORMED).max()
        return float(correlation) - abs(turn_deg) / 500  # with no clear best, stay

    best, turn_deg = max((symmetry(turn), turn) for turn in range(-reach_deg, reach_deg + 1, 6))
    return pose.turned(turn_deg) if best >= least else pose


def _brightened(rgb: np.ndarray) -> np.ndarray:
    """Lift the shadows of a dark picture without burning out a face that a lamp picks out."""
    mean = cv2.mean(rgb)[1] + 1
    if mean >= WELL_EXPOSED:
        return rgb
    white = max(float(rgb.max()), 32.0) + 2
    gamma = min(max(math.log(WELL_EXPOSED / 255) / math.log(mean / white), 0.5), 1.0)
    curve = 255 * np.minimum(np.arange(256) / white, 1) ** gamma
    return cv2.LUT(rgb, curve.astype(np.uint8))


def _in_image(detection: Detection, view: Pose, grid: Grid) -> FaceDetection:
    left, top, width, height, score, landmarks = detection
    center = complex(left + width / 2, top + height / 2)
    # A box narrows as the head turns, so its area is the steadier measure of size.
    size = math.sqrt(width * height / HEIGHT_PER_WIDTH)
    shift = (center - complex(grid.columns, grid.rows) / 2) / grid.px_per_width
    return FaceDetection(
        view.moved(shift, size / grid.px_per_width),
        float(score),
        USUAL_LANDMARKS if landmarks is None else (landmarks @ np.array([1, 1j]) - center) / size,
    )
