"""A subscription that follows what its publishers offer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_GIVES_MESSAGE_INFO = hasattr(Subscription, "CallbackType")  # Humble does not


class Source(NamedTuple):
    """A topic that the input may be on."""

    topic: str
    message_type: type

    @property
    def type_name(self) -> str:
        package = self.message_type.__module__.partition(".")[0]
        return f"{package}/msg/{self.message_type.__name__}"


class MatchedSubscription:
    """Takes serialized messages from the first of `sources` that has a publisher.

    A best-effort subscriber loses most large images, and a reliable one hears nothing from a
    best-effort publisher. So no fixed QoS will do: call `match` a few times a second.
    """

    def __init__(
        self,
        node: Node,
        sources: Sequence[Source],
        reliability: str,
        depth: int,
        callback: Callable[[bytes, dict[str, Any]], None],
    ) -> None:
        self.sources = sources
        self.publisher_count = 0
        self.incompatible = False  # reliability is forced, and a publisher does not offer it
        self._node, self._reliability, self._depth = node, reliability, depth
        self._callback: Callable[..., None]
        self._callback = callback if _GIVES_MESSAGE_INFO else lambda data: callback(data, {})
        # Subscribing before there is a publisher catches its very first frames.
        self._subscribe(sources[0], reliability != "best_effort")

    def match(self) -> bool:
        """Subscribe anew if the publishers call for that, and return whether they did."""
        for source in self.sources:
            offers = [
                publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE
                for publisher in self._node.get_publishers_info_by_topic(source.topic)
                if publisher.topic_type == source.type_name
            ]
            if offers:
                break
        self.publisher_count = len(offers)
        reliable = all(offers) if self._reliability == "auto" else self.reliable
        self.incompatible = reliable and not all(offers)
        if not offers or (source, reliable) == (self.source, self.reliable):
            return False
        self._node.destroy_subscription(self._subscription)
        self._subscribe(source, reliable)
        return True

    def __str__(self) -> str:
        reliability = "reliable" if self.reliable else "best effort"
        return f"{self.source.topic} ({self.source.message_type.__name__}, {reliability})"

    def _subscribe(self, source: Source, reliable: bool) -> None:
        self.source: Source = source
        self.reliable: bool = reliable
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        self._subscription: Subscription = self._node.create_subscription(
            source.message_type,
            source.topic,
            self._callback,
            QoSProfile(depth=self._depth, reliability=policy),
            # rclpy would warn of a mismatch that `match` is about to mend.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            # Images are not converted, and a malformed message cannot raise inside the executor.
            raw=True,
        )
