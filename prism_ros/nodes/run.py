"""The nodes' entry points: a process set up to cost little, and a clean exit on a signal."""

from __future__ import annotations

import ctypes
import gc
import importlib
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.nodes.input.dead_ports import avoiding_dead_ports
from prism_ros.nodes.input.large_images import large_image_environment

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h
_KEPT_BYTES = 32 * 2**20  # the most that it allows of the second


def _main(module: str, node_class: str, images: bool) -> int:
    # rclpy's own handlers shut the context down in the middle of a callback, which then fails.
    # These let it finish.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))

    # NumPy's BLAS starts a spinning thread per core as it loads, so this precedes the imports.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if images:
        os.environ.update(large_image_environment())
    _keep_freed_memory()
    import rclpy.logging

    try:
        return _run(module, node_class, lambda: bool(signals))
    except InputError as error:
        rclpy.logging.get_logger(module).fatal(str(error))
        return 2
    finally:
        rclpy.try_shutdown()


def _run(module: str, node_class: str, stopping: Callable[[], bool]) -> int:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from prism_ros.nodes.parameters.arguments import prepare

    with tempfile.TemporaryDirectory(prefix="prism_params_") as folder:
        arguments, files = prepare(sys.argv, Path(folder))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            if type(error).__name__ == "UnknownROSArgsError":
                raise InputError(f"these arguments are unknown to ROS: {error}") from None
            raise InputError(str(error).partition(", at ")[0].strip()) from None
    kind = getattr(importlib.import_module(f"prism_ros.nodes.{module}"), node_class)
    kind.params_files = files
    with avoiding_dead_ports(rclpy.get_default_context().get_domain_id()):
        node = kind()
    node.warn_of_unused_overrides()
    gc.freeze()  # the collector need never look at the libraries' objects again
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while not stopping() and not node.finished:  # each node has a timer, which ends the wait
        node.spin_once(executor)
    node.close(executor)
    node.destroy_node()
    return int(node.exit_status)


def _keep_freed_memory() -> None:
    """Else glibc returns large buffers to the kernel after each use, and faults them in again."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 4 * _KEPT_BYTES)


board_node = partial(_main, "board_node", "BoardNode", images=False)
camera_node = partial(_main, "camera_node", "CameraNode", images=True)
face_roi_node = partial(_main, "face_roi_node", "FaceRoiNode", images=True)
prism_node = partial(_main, "prism_node", "PrismNode", images=False)
recorder = partial(_main, "launching.recorder", "Recorder", images=False)
replay_pacer = partial(_main, "launching.replay_pacer", "Pacer", images=False)
simulated_robot = partial(_main, "simulated_robot", "SimulatedRobot", images=True)
