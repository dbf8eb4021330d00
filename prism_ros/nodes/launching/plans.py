"""Which programs a launch file starts, given its arguments. Needs no ROS.

Arguments are checked here, before anything starts: launch orphans what precedes an exception.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.nodes.launching.bag_folders import check_folder

Arguments = Mapping[str, str]

# Arguments that set the node's parameter of the same name, and only when they are given.
OVERRIDES = {
    "face_roi_node": (
        "transport",
        "detector",
        "weights",
        "device",
        "body_weights",
        "fixed_frame",
        "clock",
    ),
    "prism_node": ("method", "clock"),
}
REFUSED = 2  # the exit status for a bad setting, which no restart would mend
SHORT_LIFE_S = 30.0
MOST_SHORT_LIVES = 5  # in a row


@dataclass
class Program:
    """One of the package's nodes."""

    name: str
    parameters: dict[str, object] = field(default_factory=dict)
    remappings: list[tuple[str, str]] = field(default_factory=list)
    params_file: Path | None = None
    arguments: list[str] = field(default_factory=list)
    environment: dict[str, str] | None = None


class Lives:
    """Decides, from each exit status of a program, whether restarting it is still of use."""

    def __init__(self, name: str, now_s: float) -> None:
        self._name, self._started_s, self._short = name, now_s, 0

    def failure(self, status: int, now_s: float) -> str:
        """Why to give up; empty to go on."""
        self._short = self._short + 1 if now_s - self._started_s < SHORT_LIFE_S else 0
        self._started_s = now_s
        if status == REFUSED:
            return f"{self._name} ended with status {status}; see above"
        if self._short >= MOST_SHORT_LIVES:
            return f"{self._name} died {MOST_SHORT_LIVES} times in a row; see above"
        return ""


def namespace_of(given: Arguments) -> str:
    """The absolute one. With its full name known, a node's arguments win over params_file."""
    pushed, own = given.get("ros_namespace", "").strip("/"), given["namespace"]
    # A parent that pushes its own argument `namespace` hands that down to this file as well.
    if own.startswith("/") or not pushed:
        return "/" + own.strip("/")
    return f"/{pushed}" if not own or f"/{pushed}".endswith(f"/{own}") else f"/{pushed}/{own}"


def pipeline(given: Arguments) -> list[Program]:
    """The nodes in the order in which data flows, and then the recorder, if there is one."""
    clock = _switches(given, "use_sim_time")
    inputs = [("image", given["image_topic"])]
    inputs += [
        (n, given[f"{n}_topic"]) for n in ("camera_info", "detections") if given[f"{n}_topic"]
    ]
    params_file, programs = _params_file(given["params_file"]), []
    for name, overrides in OVERRIDES.items():
        if given["nodes"] in ("both", name.removesuffix("_node")):
            parameters = {
                **{key: given[key] for key in overrides if given[key]},
                **clock,
                **_switches(given, "breathing", *["bodies"] * (name == "face_roi_node")),
            }
            programs.append(Program(name, parameters, inputs * (name != "prism_node"), params_file))
    if given["record"].lower() not in ("", "false"):
        folder = check_folder(given["record"])
        programs.append(Program("recorder", dict(clock), arguments=[str(folder)]))
    return programs


def demo(given: Arguments) -> tuple[list[Program], Program]:
    """The pipeline, and the camera that feeds it."""
    video = given["video"]
    live = video.isdigit() or video.startswith("/dev/") or "://" in video
    camera = Program("camera_node", remappings=[("image", given["image_topic"])])
    camera.parameters = {
        name: number(given, name) for name in ("bpm", "breaths_per_min", "seconds") if given[name]
    }
    if "://" in video:  # a URL may hold a password, and launch leaves parameters in a file
        camera.environment = {"PRISM_CAMERA_URL": video}
    elif video:
        camera.parameters["video"] = video
    # On a busy machine a played video runs late, which looks like a camera with a wrong clock.
    return pipeline({**given, "clock": given["clock"] or ("" if live else "header")}), camera


def board(given: Arguments) -> Program:
    limits = ("min_bpm", "max_bpm", "min_breaths_per_min", "max_breaths_per_min")
    parameters: dict[str, object] = {n: number(given, n) for n in ("port", *limits) if given[n]}
    parameters |= {"host": given["host"]} if given["host"] else {}
    return Program("board_node", parameters, params_file=_params_file(given["params_file"]))


def number(given: Arguments, name: str) -> float:
    try:
        if math.isfinite(value := float(given[name])):
            return value
    except ValueError:
        pass
    raise InputError(f"{name} must be a number such as 1.5, not {given[name]}")


def truth(given: Arguments, name: str) -> bool:
    if given[name].lower() not in ("true", "false"):
        raise InputError(f"{name} must be true or false, not {given[name]}")
    return given[name].lower() == "true"


def _switches(given: Arguments, *names: str) -> dict[str, bool]:
    return {name: truth(given, name) for name in names if given[name]}


def _params_file(name: str) -> Path:
    path = Path(name).expanduser()
    if not path.is_file():  # launch would only warn, and run with the defaults
        raise InputError(f"params_file {path} does not exist")
    return path
