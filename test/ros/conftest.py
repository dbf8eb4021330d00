"""These tests run the built nodes as processes, over the real rclpy and DDS."""

import os

import pytest

try:
    import rclpy  # noqa: F401

    import prism_ros.msg  # noqa: F401

    MISSING = None
except ImportError as error:
    MISSING = f"needs ROS 2 and the built package, which scripts/test sets up ({error})"


class Unavailable(pytest.Module):
    def collect(self):
        if os.environ.get("PRISM_NEEDS_ROS"):
            pytest.fail(MISSING, pytrace=False)
        pytest.skip(MISSING)


def pytest_pycollect_makemodule(module_path, parent):
    return Unavailable.from_parent(parent, path=module_path) if MISSING else None


@pytest.fixture
def graph(tmp_path, monkeypatch):
    from support.ros_graph import Graph

    monkeypatch.setenv("ROS_PYTHON_CHECK_FIELDS", "1")  # as Humble always does
    with Graph(tmp_path) as graph:
        yield graph
