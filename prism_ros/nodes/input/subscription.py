"""Subscriptions to serialized messages, and one that follows its publishers' topic and QoS."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.callback_groups import CallbackGroup, ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from prism_ros.nodes.input.intake import Info

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

Callback = Callable[[bytes, Info], None]


class Source(NamedTuple):
    """A topic that an input may be on."""

    topic: str
    message_type: type

    @property
    def type_name(self) -> str:
        package = self.message_type.__module__.partition(".")[0]
        return f"{package}/msg/{self.message_type.__name__}"


def subscribe(
    node: Node,
    source: Source,
    qos: QoSProfile,
    callback: Callback,
    group: CallbackGroup | None = None,
) -> Any:
    """Give `callback` each message still serialized, so that no malformed one ends the node."""
    with_info = hasattr(Subscription, "CallbackType")  # from Iron on
    deliver: Any = callback if with_info else lambda serialized: callback(serialized, {})
    return node.create_subscription(
        source.message_type,
        source.topic,
        deliver,
        qos,
        callback_group=group or ReentrantCallbackGroup(),
        # rclpy would warn of a mismatch that `MatchedSubscription` is about to mend.
        event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        raw=True,
    )


def deserialized(serialized: bytes, kind: type) -> Any:
    """The message, or None if it is malformed."""
    try:
        return deserialize_message(serialized, kind)
    except Exception:  # the kind depends on the middleware
        return None


def parsed(kind: type, callback: Callable[[Any], None]) -> Callback:
    """A callback for whole messages, which a malformed one does not reach."""

    def parse(serialized: bytes, _: Info) -> None:
        if (message := deserialized(serialized, kind)) is not None:
            callback(message)

    return parse


def nodes_among(endpoints: Sequence[Any]) -> set[tuple[str, str]]:
    """The nodes that some publishers or subscriptions belong to."""
    return {(endpoint.node_namespace, endpoint.node_name) for endpoint in endpoints}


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
        group: CallbackGroup | None = None,
    ) -> None:
        self.sources, self.source = sources, sources[0]
        self.publishers: list[Any] = []
        self.incompatible = False  # reliability is forced, and a publisher does not offer it
        self.subscription: Any = None
        self.depth, self.reliable = depth, reliability != "best_effort"  # after any qos_overrides
        self._node, self._reliability, self._latched = node, reliability, latched
        self._callback, self._group = callback, group
        self._wanted = self.source, self.reliable, False

    def open(self) -> None:
        """Subscribing before there is a publisher catches its very first frames."""
        self.close()
        self.source, reliable, durable = self._wanted
        qos = QoSProfile(depth=self.depth)
        if not reliable:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if durable:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        self.subscription = subscribe(self._node, self.source, qos, self._callback, self._group)
        qos = self.subscription.qos_profile
        self.depth, self.reliable = qos.depth, qos.reliability == ReliabilityPolicy.RELIABLE

    def close(self) -> None:
        if self.subscription:
            self._node.destroy_subscription(self.subscription)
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
        reliable = offered if self._reliability == "auto" else self._reliability == "reliable"
        wanted = source, reliable, self._latched and kept
        if changed := bool(offers) and wanted != self._wanted:
            self._wanted = wanted
            self.open()
        self.incompatible = self.reliable and not offered
        return changed

    def __str__(self) -> str:
        reliability = "reliable" if self.reliable else "best effort"
        return f"{self.source.topic} ({self.source.message_type.__name__}, {reliability})"
