"""A trunk that fills the picture has too few keypoints to agree on, so its outlines must."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prism_ros.people.body import SPINE, Body, resampled, widened
from prism_ros.people.finding.blazepose import PoseEstimate
from prism_ros.people.warping import Grid, Pose

SIDE_PX = 64
SIZE_SD = 0.4
LEAST_FIRMNESS = 0.68  # the mean of the outlines' consensus, over itself
LEAST_CUT = 0.42  # of the image's lower edge, where a trunk leaves it and a heap seldom does


class Evidence(NamedTuple):
    presence: float  # summed over the estimates
    area: float  # of the outline, as a share of the image


PROPOSED = Evidence(4.5, 0.12)  # where the detector led
PROBED = Evidence(2.4, 0.27)  # with no lead, only a trunk that fills much of the picture counts


def probes(size: complex) -> Iterator[tuple[Pose, bool]]:
    """Squares for an upright person whose head is above the image, plain and mirrored."""
    for scale in (1.6, 2.2):
        for down in (0.15 * scale - 0.08, 0.3 * scale - 0.08):
            square = Pose(size / 2 + 1j * down * size.real, scale * size.real)
            yield from ((square, False), (square, True))


def consensus(estimates: Sequence[PoseEstimate], size: complex, least: Evidence) -> Body | None:
    presences = np.array([estimate.presence for estimate in estimates])
    if presences.sum() < least.presence:
        return None
    image = Pose(size / 2, max(size.real, size.imag))
    masks = [_mask_in(estimate, image) for estimate in estimates]
    offsets = abs(np.arange(SIDE_PX) + 0.5 - SIDE_PX / 2) / SIDE_PX * image.width
    inside = np.outer(offsets < size.imag / 2, offsets < size.real / 2)
    mask = (np.tensordot(presences / presences.sum(), masks, 1) * inside).astype(np.float32)
    firm = (mask**2).sum() > LEAST_FIRMNESS * mask.sum()
    rows, columns = (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    cut = len(rows) > 1 and len(columns) > 1 and (mask[rows[-2], columns] > 0.5).mean() > LEAST_CUT
    return _trunk_in(mask, image) if firm and cut and mask[inside].mean() > least.area else None


def _trunk_in(mask: np.ndarray, image: Pose) -> Body:
    """The upright trunk in a square `mask` that spans `image`."""
    widths = (mask > 0.5).sum(axis=1)
    rows = np.flatnonzero(widths >= 0.6 * widths.max())  # not the neck, or what stands for a head
    columns = np.flatnonzero((mask[rows] > 0.5).mean(axis=0) >= 0.5)
    first, last = complex(columns[0], rows[0]), complex(columns[-1] + 1, rows[-1] + 1)
    size = (last - first) * image.width / len(mask)
    unit = max(size.real / 3.2, size.imag / SPINE)
    pose = Pose(image.to_image((first + last) / 2 / len(mask) - 0.5 - 0.5j), unit)
    # The consensus often lacks the arms, whose breathing would then pass for the camera's sway.
    outline = widened(widened(widened(resampled(mask, image, pose))))
    return Body(pose, size / unit + (0.4 + 0.8j), outline=outline, size_sd=SIZE_SD)


def _mask_in(estimate: PoseEstimate, image: Pose) -> np.ndarray:
    _, _, mask, square = estimate.skeleton
    assert mask is not None and square
    return resampled(mask, square, image, Grid(SIDE_PX, SIDE_PX, SIDE_PX))
