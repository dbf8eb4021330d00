"""Keeps a restarted node off the shared-memory port of a process that was killed.

Fast DDS gives a new process the lowest free port, and replaces a dead owner's port with a new one
of the same name. A camera that is still running goes on writing to the old one until its health
check finds the listener stuck. That takes seconds, and for ever if the listener was killed between
two messages. The new node then sees the camera's publisher, and gets none of its images.
"""

from __future__ import annotations

import fcntl
import os
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

SHARED_MEMORY = Path("/dev/shm")
FIRST_PORT, PORTS_PER_DOMAIN = 7400, 250  # as RTPS numbers them
MOST_AVOIDED = 8  # the latest; discovery on one host reaches only the first few dozen ports


@contextmanager
def avoiding_dead_ports(domain: int) -> Iterator[None]:
    """Hold those ports, so that a node that is made meanwhile takes the next free one."""
    with ExitStack() as held:
        count = 0
        for port, lock_file in _ports(domain):
            with suppress(OSError):  # its owner is alive, or has just gone
                lock = held.enter_context(lock_file.open("rb"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                count += 1
                # With the discovery port below it taken too, Fast DDS moves on without an error.
                udp = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                udp.bind(("127.0.0.1", port - 1))
            if count == MOST_AVOIDED:
                break
        yield


def _ports(domain: int) -> list[tuple[int, Path]]:
    """The domain's ports for data, each with the file that its owner locks; the latest first."""
    found = []
    for path in SHARED_MEMORY.glob("fast*_port*_el"):
        named = re.fullmatch(r"fast(?:dds|rtps)_port(\d+)_el", path.name)
        port = int(named[1]) if named else 0
        if (port - FIRST_PORT) // PORTS_PER_DOMAIN == domain and port % 2:
            with suppress(OSError):
                found.append((os.stat(path).st_mtime_ns, port, path))
    return [(port, path) for _, port, path in sorted(found, reverse=True)]
