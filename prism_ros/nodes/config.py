"""Each node's settings. Needs no ROS.

`python -m prism_ros.nodes.config > config/prism.yaml` writes the parameter file from them.
"""

from __future__ import annotations

import json
import textwrap
from dataclasses import dataclass

from prism_ros.face.config import FaceConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.settings import Config, Setting, setting

TRACE_QUEUE_SIZE = 150  # 5 s at 30 fps: a burst from a fast bag fits, and lag stays bounded


@dataclass(frozen=True, kw_only=True)
class InputConfig(Config):
    """How a node subscribes to its input."""

    reliability: str = setting(
        "auto",
        "QoS of the input; auto is reliable if every publisher offers that.",
        choices=("auto", "reliable", "best_effort"),
    )


@dataclass(frozen=True, kw_only=True)
class ImageInputConfig(InputConfig):
    """How face_roi_node subscribes to images."""

    transport: str = setting(
        "auto",
        "raw: Image on the topic. compressed: CompressedImage on the topic, or else on "
        "<topic>/compressed. auto: the first of these three that has a publisher.",
        choices=("auto", "raw", "compressed"),
    )
    queue_size: int = setting(
        30, "Most images that wait; a node that falls further behind drops the oldest.", (1, 1000)
    )


@dataclass(frozen=True, kw_only=True)
class CameraConfig(Config):
    """What camera_node shows."""

    video: str = setting("", "Path of a video to play once; empty for a simulated person.")
    bpm: float = setting(72.0, "The simulated person's heart rate.", (30.0, 220.0))
    seconds: float = setting(0.0, "Stop after this many seconds; 0 for no limit.", (0.0, 1e6))


NODE_CONFIGS: dict[str, tuple[type[Config], ...]] = {
    "face_roi_node": (ImageInputConfig, FaceConfig),
    "prism_node": (InputConfig, PulseConfig),
}


def allowed_values(item: Setting) -> str:
    """The setting's choices or limits in words; empty if it has neither."""
    if item.choices:
        return "One of " + ", ".join(item.choices) + "."
    return "From {:g} to {:g}.".format(*item.limits) if item.limits else ""


def parameter_file() -> str:
    """A ROS parameter file that holds every default, for nodes in any namespace."""
    lines = ["# Every parameter, with its default. Pass a copy to a launch file as params_file."]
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
