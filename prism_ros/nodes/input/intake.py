"""Taking a node's messages in batches, through rclpy's public calls.

Waking up for a message costs more CPU time than the work on a frame, and so does each wait on all
of a node's services. So a node sleeps while messages gather, and then waits on its topics alone.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor, TimeoutException

BATCH_S = 0.1  # the longest that taking messages, or working on them, holds up the rest

Info = Mapping[str, Any]  # what the middleware knows of a message; it is empty on Humble


class Gate(ReentrantCallbackGroup):
    """The executor neither waits on nor calls what is in a closed group."""

    open = True

    def can_execute(self, entity: Any) -> Any:
        return self.open


class Intake:
    """Holds the frames until every other topic is read, since a frame needs what came beside it."""

    def __init__(self) -> None:
        self.frames: deque[tuple[bytes, Info]] = deque()
        self.frame_group, self.side_group, self.service_group = Gate(), Gate(), Gate()

    def keep(self, serialized: bytes, info: Info) -> None:
        self.frames.append((serialized, info))

    def wait(self, executor: Executor, ended: Callable[[], bool]) -> None:
        """Serve requests until a frame comes. The side topics do not wake the node."""
        self.side_group.open = False
        while not (self.frames or ended()):
            executor.spin_once()
        self.side_group.open = True

    def take(self, executor: Executor, most_frames: int) -> None:
        """Run every callback that is ready. Further frames wait in the middleware's queue."""
        end_s, served = time.monotonic() + BATCH_S, True
        while served and time.monotonic() < end_s:
            self.frame_group.open = len(self.frames) < most_frames
            groups = _one_round(executor)
            self.service_group.open, served = self.service_group in groups, bool(groups)
        self.frame_group.open = self.service_group.open = True


def _one_round(executor: Executor) -> set[Any]:
    """Serve each entity that is ready once, and return their callback groups."""
    groups = set()
    with suppress(TimeoutException):  # it ends the round
        while True:
            task, entity, _ = executor.wait_for_ready_callbacks(timeout_sec=0)
            task()
            if error := task.exception():
                raise error
            groups.add(getattr(entity, "callback_group", None))
    return groups - {None}  # that of a goal's coroutine, which is polled in every round
