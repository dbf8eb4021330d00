"""Which frames were taken before a request."""

from __future__ import annotations

from prism_ros.trace import NS_PER_S

LONGEST_LAG_NS = 3 * NS_PER_S  # more than a full queue of images at 15 fps


class Backlog:
    """Tells the frames that were taken before a request but arrive after it.

    A delay is a frame's arrival on the node's clock less its stamp. `delay_ns` is that of the
    last frame before the request, if there was one.
    """

    def __init__(self, request_ns: int, delay_ns: int | None, most_frames: int) -> None:
        self._request_ns, self._delay_ns, self._frames_left = request_ns, delay_ns, most_frames

    def holds(self, stamp_ns: int, delay_ns: int) -> bool:
        """Call this for each frame after the request, in order."""
        if self._delay_ns is None:
            self._delay_ns = delay_ns
        # A short delay is lag. Any other means that the camera keeps a clock of its own.
        offset_ns = 0 if 0 <= self._delay_ns <= LONGEST_LAG_NS else self._delay_ns
        if stamp_ns + offset_ns >= self._request_ns:
            self._frames_left = 0
        self._frames_left -= 1  # queues are finite, so a clock that jumped cannot starve a goal
        return self._frames_left >= 0
