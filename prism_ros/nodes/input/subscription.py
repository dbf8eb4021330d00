"""A subscription that follows its publishers' topic, type and QoS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from prism_ros.nodes.input.inbox import Callback, Inbox, Source

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class MatchedSubscription:
    """Subscribes to the first of `sources` that has a publisher.

    A best-effort subscriber loses most large images, and a reliable one hears nothing from a
    best-effort publisher. So no fixed QoS will do: call `match` a few times a second.
    With `latched`, it also gets what was published before, where the publishers keep that.
    """

    def __init__(
        self,
        node: Node,
        sources: Sequence[Source],
        callback: Callback,
        reliability: str,
        depth: int,
        latched: bool = False,
    ) -> None:
        self.sources, self.depth = sources, depth
        self.source, self.reliable = sources[0], reliability != "best_effort"
        self.publishers: list[Any] = []
        self.incompatible = False  # reliability is forced, and a publisher does not offer it
        self.inbox: Inbox | None = None
        self._node, self._reliability, self._latched = node, reliability, latched
        self._callback, self._durable = callback, False

    def open(self) -> None:
        """Subscribing before there is a publisher catches its very first frames."""
        self.close()
        qos = QoSProfile(depth=self.depth)
        if not self.reliable:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if self._durable:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        self.inbox = Inbox(self._node, self.source, qos, self._callback)

    def close(self) -> None:
        if self.inbox:
            self.inbox.destroy()
            self.inbox = None

    def drain(self) -> bool:
        return self.inbox is not None and self.inbox.drain()

    def match(self) -> bool:
        """If open, subscribe anew if the publishers call for that, and return whether they did."""
        if self.inbox is None:
            return False
        for source in self.sources:
            found = self._node.get_publishers_info_by_topic(source.topic)
            self.publishers = [item for item in found if item.topic_type == source.type_name]
            if self.publishers:
                break
        offers = [publisher.qos_profile for publisher in self.publishers]
        offered = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
        kept = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
        reliable = offered if self._reliability == "auto" else self.reliable
        self.incompatible = reliable and not offered
        wanted = source, reliable, self._latched and kept
        if not offers or wanted == (self.source, self.reliable, self._durable):
            return False
        self.source, self.reliable, self._durable = wanted
        self.open()
        return True

    def __str__(self) -> str:
        reliability = "reliable" if self.reliable else "best effort"
        return f"{self.source.topic} ({self.source.message_type.__name__}, {reliability})"
