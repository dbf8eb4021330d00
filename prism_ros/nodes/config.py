"""Each node's settings. Needs no ROS.

`python -m prism_ros.nodes.config > config/prism.yaml` writes the parameter file from them.
"""

from __future__ import annotations

import json
import textwrap
from dataclasses import dataclass

from prism_ros.mission.alerts import Limits
from prism_ros.people.config import FaceConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.settings import Config, Setting, setting
from prism_ros.timeline import ClockConfig

# How two lines of the nodes' logs start.
LISTENING = "Listening to"
FOUND_PUBLISHER = "Found a publisher of"

TRACE_HISTORY = 150  # traces that face_roi_node keeps for reliable subscribers, such as a recorder
_RELIABILITIES = ("auto", "reliable", "best_effort")


@dataclass(frozen=True, kw_only=True)
class ImageInputConfig(Config):
    """How face_roi_node subscribes to images."""

    transport: str = setting(
        "auto",
        "raw takes Image on the topic; compressed takes a compressed image or video on the topic "
        "or on <topic>/compressed, /ffmpeg or /foxglove; auto takes the first of these that has a "
        "publisher.",
        choices=("auto", "raw", "compressed"),
    )
    reliability: str = setting(
        "auto",
        "QoS of the image subscription; auto is reliable if every publisher offers that.",
        choices=_RELIABILITIES,
    )
    queue_size: int = setting(
        30, "Most images that wait; a node that falls further behind drops the oldest.", (1, 1000)
    )


@dataclass(frozen=True, kw_only=True)
class DetectionsConfig(Config):
    """How face_roi_node reads the boxes of the robot's own detector."""

    person_classes: str = setting(
        "person,0", "The class ids on detections that mean a person, with commas between."
    )


@dataclass(frozen=True, kw_only=True)
class PositionConfig(Config):
    """How face_roi_node finds positions."""

    image_geometry: str = setting(
        "auto",
        "Whether the images are raw or rectified, for positions; auto is rectified if the topic's "
        "name says so, as image_rect does.",
        choices=("auto", "raw", "rectified"),
    )
    fixed_frame: str = setting(
        "",
        "The frame of the positions, such as map; it needs tf2. Empty for the camera's own frame.",
    )


@dataclass(frozen=True, kw_only=True)
class MethodConfig(Config):
    """Which estimators prism_node runs."""

    method: str = setting(
        "prism",
        "prism gives each rate a confidence; paper is PRISM as published, which has its own "
        "constants and gives only raw_bpm, with the status UNCHECKED.",
        choices=("prism", "paper"),
    )
    breathing: bool = setting(True, "Read the breathing rate from chest_trace too.")


@dataclass(frozen=True, kw_only=True)
class TraceInputConfig(Config):
    """How prism_node subscribes to traces."""

    # A lost trace costs the estimator little. Waiting for it to be sent again holds all the later
    # ones up for seconds, which on a lossy link looks like a camera that keeps stopping.
    reliability: str = setting(
        "best_effort",
        "QoS of the trace subscription; auto is reliable if every publisher offers that.",
        choices=_RELIABILITIES,
    )
    queue_size: int = setting(
        300, "Most traces that wait; a node that falls further behind drops the oldest.", (1, 10000)
    )


@dataclass(frozen=True, kw_only=True)
class CameraConfig(Config):
    """What camera_node shows."""

    video: str = setting(
        "",
        "A video to play once, a webcam's index or device, or an RTSP or HTTP URL; empty for a "
        "simulated person.",
    )
    ca_file: str = setting(
        "", "A PEM file with an HTTPS or RTSPS camera's certificate, or with its issuer's."
    )
    bpm: float = setting(72.0, "The simulated person's heart rate.", (30.0, 220.0))
    breaths_per_min: float = setting(15.0, "The simulated person's breathing rate.", (6.0, 60.0))
    seconds: float = setting(0.0, "Stop after this many seconds; 0 for no limit.", (0.0, 1e6))


@dataclass(frozen=True, kw_only=True)
class PageConfig(Config):
    """Where board_node serves its page."""

    host: str = setting(
        "127.0.0.1",
        "The address to listen on; 0.0.0.0 shows the page to anybody who can reach this computer.",
    )
    port: int = setting(0, "The port; 0 for 8642, or any free one if that is taken.", (0, 65535))


NODE_CONFIGS: dict[str, tuple[type[Config], ...]] = {
    "face_roi_node": (ImageInputConfig, ClockConfig, FaceConfig, DetectionsConfig, PositionConfig),
    "prism_node": (TraceInputConfig, ClockConfig, MethodConfig, PulseConfig),
    "board_node": (PageConfig, Limits),
}


def allowed_values(item: Setting) -> str:
    """The setting's choices or limits in words; empty if it has neither."""
    if item.choices:
        return "One of " + ", ".join(item.choices) + "."
    return "From {:g} to {:g}.".format(*item.limits) if item.limits else ""


def parameter_file() -> str:
    """A ROS parameter file that holds every default, for nodes in any namespace."""
    lines = ["# The nodes' parameters and defaults. Pass a copy to a launch file as params_file."]
    for node, configs in NODE_CONFIGS.items():
        lines += ["", f"/**/{node}:", "  ros__parameters:"]
        for item in (item for config in configs for item in config.settings()):
            comment = f"{item.description.rstrip('.')}. {allowed_values(item)}"
            lines += textwrap.wrap(
                comment, 100, initial_indent="    # ", subsequent_indent="    # "
            )
            lines.append(f"    {item.name}: {json.dumps(item.default)}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(parameter_file(), end="")
