"""MediaPipe Pose's two networks (BlazePose; Bazarevsky et al., arXiv 2006.10204), run by LiteRT.

The first proposes where people are. The second gives one person's keypoints and outline, in a
square that is centred on the hips and turned so that the head is up.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.images.frame import Frame
from prism_ros.people.finding.skeleton import Skeleton
from prism_ros.people.warping import Grid, Pose, Viewer, reduction_for
from prism_ros.signals.logistic import expit

DETECTOR, LANDMARKS = Grid(224, 224, 224), Grid(256, 256, 256)
LEAST_PROPOSAL = 0.3
MARGIN = 1.25  # around the circle that holds the person, as in training
AS_COCO = [0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]
MIRRORED = [0, *(number + (1 if number % 2 else -1) for number in range(1, 17))]
SEPIA = np.array([1.18, 0.97, 0.83], np.float32)  # the networks see more in grey that is tinted so
MASK_PX = 128
HEAD_RADIUS = 0.95  # face widths

# The detector's anchors, as shares of its input from the middle: so many in each cell of 3 grids.
_ANCHORS = np.concatenate(
    [
        np.repeat(
            (np.add.outer(1j * np.arange(n), np.arange(n)) + 0.5 + 0.5j) / n - 0.5 - 0.5j, each
        )
        for n, each in ((28, 2), (14, 2), (7, 6))
    ]
)


class PoseEstimate(NamedTuple):
    skeleton: Skeleton
    presence: float  # that anybody is in the square, 0-1
    sharpness: float  # the mean peak of the better half of the keypoints' heat maps, 0-1
    square: Pose  # the one that fits this person


class BlazePose:
    def __init__(self, detector: Path, landmarks: Path) -> None:
        self._detector, self._landmarks = _Network(detector), _Network(landmarks)
        if (self._detector.side, self._landmarks.side) != (DETECTOR.rows, LANDMARKS.rows):
            raise InputError(f"{detector} and {landmarks} are not MediaPipe Pose's two models")

    def propose(self, frame: Frame, view: Pose, hidden: Sequence[Pose] = ()) -> list[Pose]:
        """The squares of the people that may be in a square `view`, the likeliest first.

        The networks cling to the clearest face, so those of known people can be `hidden`.
        """
        offsets, logits = self._detector(_picture(frame, view, DETECTOR, hidden) / 127.5 - 1)
        scores = expit(logits[:, 0].astype(float))
        left = np.flatnonzero(scores > LEAST_PROPOSAL)
        left, squares = left[np.argsort(-scores[left])], []
        while len(left):  # weighted non-maximum suppression, by the head's box
            points = (offsets[left, ::2] + 1j * offsets[left, 1::2]) / DETECTOR.rows
            heads = _ANCHORS[left] + points[:, 0]
            same = abs(heads - heads[0]) <= 0.6 * abs(points[0, 1].real)
            weights = scores[left] * same / (scores[left] @ same)
            hips, top = (view.to_image(weights @ (_ANCHORS[left] + points[:, n])) for n in (2, 3))
            squares.append(_square(hips, top))
            left = left[~same]
        return [square for square in squares if square.width > 16]

    def estimate(
        self, frame: Frame, square: Pose, mirrored: bool = False, hidden: Sequence[Pose] = ()
    ) -> PoseEstimate:
        picture = _picture(frame, square, LANDMARKS, hidden) / 255
        numbers, presence, mask, heat, _ = self._landmarks(
            picture[:, ::-1] if mirrored else picture
        )
        x, y, _, visibility, _ = numbers.reshape(-1, 5).T
        x = LANDMARKS.columns - x if mirrored else x
        points = square.center + square.axis * ((x + 1j * y) / LANDMARKS.rows - 0.5 - 0.5j)
        order = np.take(AS_COCO, MIRRORED) if mirrored else AS_COCO
        mask = expit(cv2.resize(mask, (MASK_PX, MASK_PX), interpolation=cv2.INTER_AREA))
        mask = cv2.flip(mask, 1) if mirrored else mask
        peaks = np.sort(expit(heat.reshape(-1, heat.shape[-1]).max(axis=0)[:33]))
        return PoseEstimate(
            Skeleton(points[order], expit(visibility[order]), mask, square),
            float(presence[0]),
            float(peaks[-16:].mean()),
            _square(points[33], points[34]),
        )


class _Network:
    def __init__(self, path: Path) -> None:
        with warnings.catch_warnings():  # of Python 3.10's end of life
            warnings.simplefilter("ignore", FutureWarning)
            from ai_edge_litert.interpreter import Interpreter

        # The runtime greets on standard error, from compiled code.
        kept = os.dup(2)
        try:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
            self._interpreter = Interpreter(str(path), num_threads=1)
            self._interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path} is no TFLite model that can be run: {error}") from None
        finally:
            os.dup2(kept, 2)
            os.close(kept)
        (details, *_) = self._interpreter.get_input_details()
        self._input, self.side = details["index"], int(details["shape"][1])
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]

    def __call__(self, picture: np.ndarray) -> list[Any]:
        self._interpreter.set_tensor(self._input, np.ascontiguousarray(picture[None], np.float32))
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]


def _square(hips: complex, top: complex) -> Pose:
    return Pose(complex(hips), complex(2j * MARGIN * (top - hips)) or 1)


def _picture(frame: Frame, square: Pose, grid: Grid, hidden: Sequence[Pose]) -> np.ndarray:
    """float32 (rows, columns, 3), and black beyond the image."""
    viewer = Viewer(frame, reduction_for(square, grid), most_averaged=2)
    picture = viewer.picture(square, grid, beyond=0).astype(np.float32)
    for face in hidden:
        middle = square.to_local(face.center) * grid.rows + grid.middle
        radius = round(HEAD_RADIUS * face.width / square.width * grid.rows)
        cv2.circle(picture, (round(middle.real), round(middle.imag)), radius, (128,) * 3, -1)
    some = picture[::8, ::8]
    grey = np.abs(some - some[..., 1:2]).max() <= 3
    return np.minimum(picture * SEPIA, 255) if grey else picture
