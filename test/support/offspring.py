"""The processes that a test has started, also those whose parent has ended."""

import os
import time
import uuid
from contextlib import suppress

import psutil

MARK = "PRISM_TEST_RUN"
os.environ[MARK] = RUN = uuid.uuid4().hex  # what this pytest process starts inherits it

# multiprocessing keeps one of each for as long as pytest runs.
SHARED_HELPERS = ("multiprocessing.forkserver", "multiprocessing.resource_tracker")


class Offspring:
    """Those that are started from now on."""

    def __init__(self):
        self._earlier = set(psutil.pids())

    def running(self):
        """Each process, with its command line."""
        found, me = {}, psutil.Process()
        for pid in set(psutil.pids()) - self._earlier:
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                if me not in process.parents() and process.environ().get(MARK) != RUN:
                    continue
                command = " ".join(process.cmdline())
                shared = process.ppid() == me.pid and any(h in command for h in SHARED_HELPERS)
                if not shared and process.status() != psutil.STATUS_ZOMBIE:
                    found[process] = command
        return found

    def end(self, grace_s=0):
        """Kill those that do not end by themselves in that time, and give their command lines."""
        deadline_s = time.monotonic() + grace_s
        while (left := self.running()) and time.monotonic() < deadline_s:
            time.sleep(0.02)
        for process in left:
            with suppress(psutil.Error):
                process.kill()
        return list(left.values())
