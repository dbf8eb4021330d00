"""Heart rates and breathing rates from recordings, arrays or live images.

>>> result = estimate("face.mp4")
>>> [(e.t_s, e.bpm) for e in result.estimates if e.status is Status.OK]
"""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from prism_ros.breathing.result import Breathing, BreathingStatus
from prism_ros.errors import InputError
from prism_ros.images.decoding import from_rgb
from prism_ros.offline.analysis import METHODS, Analysis
from prism_ros.offline.results import Result, TimedBreathing, TimedEstimate
from prism_ros.people.config import FaceConfig
from prism_ros.people.pipeline import FacePipeline
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Estimate, Parameters, Status
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import Source, TraceRecording, open_recording
from prism_ros.trace import Box, FaceSample, TraceFrame
from prism_ros.vitals.monitor import VitalsMonitor
from prism_ros.vitals.record import LastRate, Vitals
from prism_ros.vitals.single import BreathingMonitor, PulseMonitor

__all__ = [
    "METHODS",
    "Box",
    "Breathing",
    "BreathingMonitor",
    "BreathingStatus",
    "Estimate",
    "FaceConfig",
    "FacePipeline",
    "FaceSample",
    "InputError",
    "LastRate",
    "PaperConfig",
    "Parameters",
    "PulseConfig",
    "PulseMonitor",
    "Result",
    "Source",
    "Status",
    "TimedBreathing",
    "TimedEstimate",
    "TraceFrame",
    "Vitals",
    "VitalsMonitor",
    "estimate",
    "estimate_trace",
    "from_rgb",
]


def estimate(
    path: str | os.PathLike[str] | Source,
    *,
    method: str = "prism",
    topic: str | None = None,
    face: FaceConfig | None = None,
    pulse: PulseConfig | None = None,
    paper: PaperConfig | None = None,
    region: Sequence[float] | None = None,
) -> Result:
    """Estimate both rates in a video, a bag, images or a trace CSV, as `prism estimate` does.

    Give a `Source` for the path to state a frame rate, or which clock to believe. With a
    `region` (left, top, width and height in pixels), only the person in it is measured.
    Raises an InputError for a recording that cannot be read, or in which nothing can be measured.
    """
    analysis = Analysis(
        method, face or FaceConfig(), pulse or PulseConfig(), paper or PaperConfig(), region=region
    )
    source = path if isinstance(path, Source) else Source(path)
    with errors_name(source.path):
        return analysis.run(open_recording(source, topic))


def estimate_trace(
    t_s: ArrayLike,
    rgb: ArrayLike,
    *,
    method: str = "prism",
    pulse: PulseConfig | None = None,
    paper: PaperConfig | None = None,
) -> Result:
    """Estimate one face's heart rate from times in seconds (n,) and mean colours (n, 3).

    Colours are on a 0-255 scale, and NaN where the face was not seen.
    """
    analysis = Analysis(method, pulse=pulse or PulseConfig(), paper=paper or PaperConfig())
    try:
        times_s, colours = np.asarray(t_s, float), np.asarray(rgb, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"t_s and rgb must be arrays of numbers: {error}") from None
    if times_s.ndim != 1 or colours.shape != (len(times_s), 3):
        raise InputError(
            f"t_s and rgb must have the shapes (n,) and (n, 3), not {times_s.shape} and "
            f"{colours.shape}"
        )
    steps_s = np.diff(times_s) if (np.abs(times_s) < 9e9).all() else np.ones(1)
    if len(steps_s) and np.median(steps_s) >= 1:
        raise InputError("t_s must be finite times in seconds, not milliseconds or frame numbers")
    return analysis.run(TraceRecording(times_s, colours))
