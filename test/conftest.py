"""Fixtures for every test folder."""

import importlib.util
import os
import signal
import sys
from pathlib import Path

import pytest
from support.offspring import Offspring

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"

# A built package comes first, since only that has the messages. Else the source will do.
if importlib.util.find_spec("prism_ros") is None:
    sys.path.append(str(ROOT))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [os.environ.get("PYTHONPATH"), str(ROOT)])
    )

# A background job ignores SIGINT, and the programs that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No test may reach the real hub. Those of the download name a server of their own.
os.environ["HF_HUB_OFFLINE"] = "1"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out ROS and the slow tests")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("--quick") and collection_path == ROOT / "test" / "ros") or None


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(autouse=True)
def no_process_is_left():
    """Fail a test that leaves a process, and end the processes of one that runs out of time."""
    offspring = Offspring()
    time_out = signal.getsignal(signal.SIGALRM)  # pytest-timeout's

    def end_and_time_out(*arguments):
        __tracebackhide__ = True
        offspring.end()  # or leaving a `with Popen(...)` would wait for ever
        time_out(*arguments)

    if callable(time_out):
        signal.signal(signal.SIGALRM, end_and_time_out)
    yield
    if left := offspring.end(grace_s=5):
        pytest.fail(f"the test left these running: {left}", pytrace=False)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings beside the checkout. They are not ours to redistribute."""
    if not SHARED_DATA.is_dir():
        reason = "the real recordings are not in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED_DATA
