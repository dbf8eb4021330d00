"""People whom somebody else has found: a robot's own detector, or an operator who points."""

from __future__ import annotations

from collections.abc import Sequence

from prism_ros.errors import InputError
from prism_ros.images.frame import Frame
from prism_ros.people.regions import PersonDetection, Rectangle, Regions
from prism_ros.people.thumbnail import Thumbnail

LEAST_SIDE_PX = 12
MOST_WAITING = 64


class RectangleFinder:
    def __init__(self) -> None:
        self._waiting: list[PersonDetection] = []

    def add(self, rectangle: Rectangle, time_s: float) -> None:
        self._waiting = [
            *self._waiting[-MOST_WAITING:],
            PersonDetection(time_s, rectangle=rectangle),
        ]

    def find(
        self, frame: Frame, thumbnail: Thumbnail, known: Sequence[Regions], now_s: float
    ) -> list[PersonDetection]:
        found, self._waiting = self._waiting, []
        return found


def rectangle_in(region: Sequence[float], width: int, height: int) -> Rectangle:
    """The part of left, top, width and height that is in an image, or an InputError."""
    left, top, across, down = checked_region(region)
    first = complex(max(left, 0), max(top, 0))
    size = complex(min(left + across, width), min(top + down, height)) - first
    if min(size.real, size.imag) < LEAST_SIDE_PX:
        raise InputError(
            f"the region {_words(region)} lies outside the {width}x{height} image, or has under "
            f"{LEAST_SIDE_PX} pixels a side in it"
        )
    return Rectangle(first + size / 2, size)


def checked_region(region: Sequence[float]) -> tuple[float, ...]:
    """Raises an InputError for a region that fits no image."""
    try:
        numbers = () if isinstance(region, str) else tuple(map(float, region))
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) != 4 or not all(abs(number) < 1e6 for number in numbers):
        raise InputError(f"a region must be left, top, width and height in pixels, not {region!r}")
    if min(numbers[2:]) < LEAST_SIDE_PX:
        raise InputError(
            f"the region {_words(numbers)} is empty or too small; its width and height must be "
            f"at least {LEAST_SIDE_PX} pixels"
        )
    return numbers


def _words(region: Sequence[float]) -> str:
    return ",".join(f"{number:g}" for number in region)
