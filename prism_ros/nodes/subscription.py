"""Subscriptions that the node takes messages from itself, and one that follows its publishers.

An rclpy executor spends about a millisecond on each message that it delivers, which is more than
the work on a frame. These use the calls beneath it, as `rclpy.wait_for_message` does.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from rclpy.callback_groups import CallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.topic_endpoint_info import TopicEndpointInfo

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Source(NamedTuple):
    """A topic that the input may be on."""

    topic: str
    message_type: type

    @property
    def type_name(self) -> str:
        package = self.message_type.__module__.partition(".")[0]
        return f"{package}/msg/{self.message_type.__name__}"


class _OutsideTheExecutor(CallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        pass


class PolledSubscription:
    """Messages wait in the middleware's queue until they are taken."""

    def __init__(self, node: Node, source: Source, qos: QoSProfile) -> None:
        self._node, self._kind, self._depth = node, source.message_type, qos.depth
        self._subscription: Any = node.create_subscription(
            source.message_type,
            source.topic,
            lambda _: None,
            qos,
            callback_group=_OutsideTheExecutor(),
            # rclpy would warn of a mismatch that `MatchedSubscription` is about to mend.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )
        context: Any = node.context.handle
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, context)

    def wait(self, seconds: float) -> None:
        """Until there is a message, at most. Another thread may call `destroy` meanwhile."""
        with suppress(InvalidHandle), self._subscription.handle:
            self._wait_set.clear_entities()
            self._wait_set.add_subscription(self._subscription.handle)
            self._wait_set.wait(round(seconds * 1e9))

    def take(self) -> tuple[bytes, dict[str, Any]] | None:
        """The oldest message, still serialized, and what the middleware knows of it."""
        return self._subscription.handle.take_message(self._kind, True)

    def messages(self) -> Iterator[Any]:
        """Those that wait, oldest first, but for any that is malformed."""
        return (message for message, _ in self.messages_with_info())

    def messages_with_info(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        """The same, each with what the middleware knows of it."""
        for _ in range(self._depth):
            if (taken := self.take()) is None:
                return
            try:
                message: Any = deserialize_message(taken[0], self._kind)
            except Exception:  # the kind depends on the middleware
                continue
            yield message, taken[1]

    def destroy(self) -> None:
        self._node.destroy_subscription(self._subscription)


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
        reliability: str,
        depth: int,
        latched: bool = False,
    ) -> None:
        self.sources, self.depth = sources, depth
        self.source, self.reliable = sources[0], reliability != "best_effort"
        self.publishers: list[TopicEndpointInfo] = []
        self.incompatible = False  # reliability is forced, and a publisher does not offer it
        self.subscription: PolledSubscription | None = None
        self._node, self._reliability, self._latched = node, reliability, latched
        self._durable = False

    def open(self) -> None:
        """Subscribing before there is a publisher catches its very first frames."""
        self.close()
        qos = QoSProfile(depth=self.depth)
        if not self.reliable:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if self._durable:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        self.subscription = PolledSubscription(self._node, self.source, qos)

    def close(self) -> None:
        if self.subscription:
            self.subscription.destroy()
            self.subscription = None

    def match(self) -> bool:
        """If open, subscribe anew if the publishers call for that, and return whether they did."""
        if self.subscription is None:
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
