"""`prism` as a process: terminals, signals, pipes, workers, threads and imports."""

import fcntl
import multiprocessing
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress
from functools import partial

import pytest
from support.command import ENVIRONMENT, PRISM, clip, write_trace_csv
from support.videos import write_video

from prism_ros.cli.workers import run_each
from prism_ros.errors import InputError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc and /dev/full")


def read_terminal(terminal, until=None):
    seen = b""
    with suppress(OSError):  # how Linux says that the other side has closed
        while until is None or until not in seen:
            seen += os.read(terminal, 4096)
    return seen


@pytest.mark.parametrize(
    ("copies", "stop", "status"),
    [(1, "ctrl-c", 130), (2, "ctrl-c", 130), (2, "kill", -signal.SIGKILL)],
)
def test_a_terminal_shows_progress_and_stopping_leaves_nothing(tmp_path, copies, stop, status):
    path = write_trace_csv(tmp_path / "hour.csv", seconds=3600, fps=10)
    terminal, side = pty.openpty()
    fcntl.ioctl(side, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with subprocess.Popen(
        [*PRISM, "estimate", *[path] * copies],
        stderr=side,
        env=ENVIRONMENT,
        start_new_session=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(side)
        assert b"0%|" in read_terminal(terminal, until=b"%|")
        assert b"%|" in read_terminal(terminal, until=b"%|")  # it moves, so work has begun
        if stop == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        rest = read_terminal(terminal)  # ends only when every worker has gone too
    os.close(terminal)
    assert process.returncode == status
    assert b"Traceback" not in rest


def test_a_closed_pipe_ends_it_quietly(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PRISM, "estimate", write_trace_csv(tmp_path / "trace.csv"), "--csv", "-"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=ENVIRONMENT)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_a_full_disk_gets_one_line(tmp_path):
    command = [*PRISM, "estimate", write_trace_csv(tmp_path / "trace.csv"), "--csv", "-"]
    with open("/dev/full", "w") as full:
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=ENVIRONMENT)
    assert (run.returncode, run.stderr.count(b"\n")) == (2, 1)
    assert b"No space left" in run.stderr


def meet_or_die(barrier, name, show):
    barrier.wait(timeout=60)
    show(0.5)
    if name == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    return name.upper()


def test_workers_run_side_by_side_and_a_crash_loses_only_its_own_input():
    job, shares = partial(meet_or_die, multiprocessing.Barrier(3)), []
    first, crashed, last = run_each(job, ["a", "crash", "b"], 3, shares.append)
    assert (first, type(crashed), last) == ("A", InputError, "B")
    assert shares == sorted(shares)
    assert shares[-1] == 1


WATCHED = """
import os, sys
from prism_ros.cli.main import main

threads = set()
def count(frame, event, argument):
    if frame.f_code.co_name == "process":
        threads.add(len(os.listdir("/proc/self/task")))
sys.settrace(count)
main(["estimate", sys.argv[1], "--csv", os.devnull])
idle = {"matplotlib", "rclpy", "rosbags", "scipy.signal", "tqdm"}
print(threads, sorted(idle & set(sys.modules)))
"""


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv420p10le"])
def test_a_video_needs_one_thread_and_no_idle_import(tmp_path, pix_fmt):
    video = write_video(tmp_path / "face.mp4", clip()[:30], pix_fmt=pix_fmt)
    unlimited = {k: v for k, v in ENVIRONMENT.items() if not k.endswith("_NUM_THREADS")}
    printed = subprocess.check_output([sys.executable, "-c", WATCHED, video], env=unlimited)
    assert printed.splitlines()[-1] == b"{1} []"
