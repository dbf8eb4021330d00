"""What conftest.py promises of every test, tried in a pytest that is run as a background job."""

import os
import signal
import subprocess
import sys
from functools import partial

import pytest
from support.command import ROOT

pytestmark = pytest.mark.slow

TESTS = """
import contextlib, pathlib, psutil, signal, subprocess, pytest
from support.streams import wait_for

def test_ctrl_c():
    with subprocess.Popen(["sleep", "600"]) as child:
        child.send_signal(signal.SIGINT)
    assert child.returncode == -signal.SIGINT

@pytest.mark.timeout(2)
def test_hang():
    with subprocess.Popen(["sleep", "601"], stdout=subprocess.PIPE) as child:
        child.stdout.read()

def test_orphan():
    subprocess.run("sleep 602 & echo $! >pid", shell=True, start_new_session=True)

def test_the_orphan_was_ended():
    with contextlib.suppress(psutil.NoSuchProcess):
        orphan = psutil.Process(int(pathlib.Path("pid").read_text()))
        wait_for(lambda: orphan.status() == psutil.STATUS_ZOMBIE)
"""


def test_ctrl_c_works_a_hang_ends_and_no_process_is_left(tmp_path):
    (tmp_path / "test_them.py").write_text(TESTS)
    (tmp_path / "conftest.py").symlink_to(ROOT / "test" / "conftest.py")
    plugins = ["-p", "pytest_timeout", "-p", "xdist.plugin"]  # a sourced ROS brings many more
    printed = subprocess.run(
        [sys.executable, "-m", "pytest", *plugins, "-n1", "-rA", "--timeout=30"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT / "test"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_IGN),
        capture_output=True,
        text=True,
    ).stdout
    assert "PASSED test_them.py::test_ctrl_c" in printed
    assert "FAILED test_them.py::test_hang - Failed: Timeout" in printed
    assert "the test left these running: ['sleep 602']" in printed
    assert "1 failed, 3 passed, 1 error" in printed
