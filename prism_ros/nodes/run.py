"""The nodes' entry points: one thread for the libraries, and a clean exit on a signal."""

from __future__ import annotations

import importlib
import os
import signal
from functools import partial

from prism_ros.errors import InputError


def _run(module: str, node_class: str) -> int:
    # rclpy's own handlers shut the context down in the middle of a callback, which then fails.
    # These let it finish; every node has a timer that ends the executor's wait.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))

    # NumPy's BLAS starts a spinning thread per core as it loads, so this precedes the imports.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = getattr(importlib.import_module(f"prism_ros.nodes.{module}"), node_class)()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not signals and not node.finished:
            executor.spin_once()
        node.close(executor)
        node.destroy_node()
    except InputError as error:
        rclpy.logging.get_logger(module).fatal(str(error))
        return 2
    finally:
        rclpy.shutdown()
    return 0


camera_node = partial(_run, "camera_node", "CameraNode")
face_roi_node = partial(_run, "face_roi_node", "FaceRoiNode")
prism_node = partial(_run, "prism_node", "PrismNode")
