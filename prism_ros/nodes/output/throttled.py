"""An output for people: made only while somebody subscribes, and only a few times a second."""

from __future__ import annotations

from typing import Any

from prism_ros.trace import NS_PER_S


class Throttled:
    def __init__(self, publisher: Any, rate_hz: float) -> None:
        self.publish = publisher.publish
        self.watched = False
        self._publisher = publisher
        self._period_ns = 0.95 * NS_PER_S / rate_hz  # leaves room for jitter in the stamps
        self._shown_ns: int | None = None

    def follow_subscribers(self) -> None:
        self.watched = self._publisher.get_subscription_count() > 0

    def due(self, stamp_ns: int) -> bool:
        """Whether to publish for the frame with this stamp."""
        recent = self._shown_ns is not None and abs(stamp_ns - self._shown_ns) < self._period_ns
        if recent or not self.watched:
            return False
        self._shown_ns = stamp_ns
        return True
