"""A subscription whose messages can be taken in batches.

rclpy's executor spends about as long on delivering a message as the nodes do on a frame. So this
file, and no other, reaches beneath its public interface, for the call with which the executor
itself takes a message. Where that call is missing, the executor delivers every message.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

TAKE = "take_message"
BATCH_S = 0.1  # the longest that one batch keeps the node's timers and services waiting

Info = Mapping[str, Any]  # what the middleware knows of a message; it may be empty
Callback = Callable[[bytes, Info], None]


class Source(NamedTuple):
    """A topic that an input may be on."""

    topic: str
    message_type: type

    @property
    def type_name(self) -> str:
        package = self.message_type.__module__.partition(".")[0]
        return f"{package}/msg/{self.message_type.__name__}"


class _Gate(ReentrantCallbackGroup):
    held = False

    def can_execute(self, entity: Any) -> Any:
        return not self.held


class Inbox:
    """Gives `callback` each message, still serialized."""

    def __init__(self, node: Node, source: Source, qos: QoSProfile, callback: Callback) -> None:
        self._node, self._source, self._callback = node, source, callback
        self._gate = _Gate()
        with_info = hasattr(Subscription, "CallbackType")  # from Iron on
        self._subscription: Any = node.create_subscription(
            source.message_type,
            source.topic,
            self._on_message if with_info else lambda message: self._on_message(message, {}),
            qos,
            callback_group=self._gate,
            # rclpy would warn of a mismatch that `MatchedSubscription` is about to mend.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=True,
        )
        self._take = getattr(self._subscription.handle, TAKE, None)

    def hold(self, held: bool = True) -> bool:
        """Have messages wait for `drain`, not wake the executor; return whether they now do."""
        self._gate.held = held and self._take is not None
        return self._gate.held

    def drain(self) -> bool:
        """Deliver a batch of the messages that wait, and return whether there may be more."""
        end_s = time.monotonic() + BATCH_S
        while self._take and time.monotonic() < end_s:
            try:
                taken = self._take(self._source.message_type, True)
            except TypeError:  # the call has changed
                self._take, self._gate.held = None, False
                break
            if taken is None:
                return False
            self._callback(*taken)
        return self._take is not None

    def destroy(self) -> None:
        self._take = None
        self._node.destroy_subscription(self._subscription)

    def _on_message(self, serialized: Any, info: Any) -> None:
        self._callback(serialized, info)
        self.drain()


def parsed(kind: type, callback: Callable[[Any], None]) -> Callback:
    """A callback for whole messages, which a malformed one does not reach."""

    def parse(serialized: bytes, _: Info) -> None:
        try:
            message: Any = deserialize_message(serialized, kind)
        except Exception:  # the kind depends on the middleware
            return
        callback(message)

    return parse
