"""Pictures of a face that were seen before: a frozen or looping source, or a rate conversion."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from prism_ros.images.frame import Frame
from prism_ros.people.warping import Pose

T = TypeVar("T")
_MOST_PICTURES = 2000


class Repeats(Generic[T]):
    """Gives equal pictures equal results, by which the estimator knows that they are repeats."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s = memory_s
        self._seen: OrderedDict[int, tuple[float, T]] = OrderedDict()  # the latest last

    def read(self, frame: Frame, pose: Pose, now_s: float, measure: Callable[[], T]) -> T:
        seen, key = self._seen, _fingerprint(frame, pose)
        while seen and (
            now_s - next(iter(seen.values()))[0] > self._memory_s or len(seen) > _MOST_PICTURES
        ):
            seen.popitem(last=False)
        result = seen.pop(key)[1] if key in seen else measure()
        seen[key] = now_s, result
        return result


def _fingerprint(frame: Frame, pose: Pose) -> int:
    """Of pixels on a grid that is fixed to the image, since the pose is never quite the same."""
    step = 2 ** max(1, round(math.log2(pose.width / 24)))
    x, y = (8 * step * round(place / (8 * step)) for place in (pose.center.real, pose.center.imag))
    reach = 12 * step
    return hash(frame.rgb(x - reach, y - reach, x + reach, y + reach, step).tobytes())
