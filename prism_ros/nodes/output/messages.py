"""The project's own types as ROS messages. rclpy takes only Python's own numbers, not NumPy's."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from prism_ros.breathing.result import Breathing
from prism_ros.msg import (
    BreathingRate,
    BreathingWave,
    FaceBox,
    HeartRate,
    LastRate,
    PRISMParams,
    PulseWave,
    VitalSigns,
)
from prism_ros.pulse.result import Estimate, Parameters
from prism_ros.recordings.trace_message import LATEST_STAMP_NS
from prism_ros.trace import NS_PER_S, Box
from prism_ros.vitals.record import Vitals

_LARGEST_FLOAT32 = 3.4e38


def header(stamp_ns: int, frame_id: str) -> Header:
    sec, nanosec = divmod(min(int(stamp_ns), LATEST_STAMP_NS), NS_PER_S)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=frame_id)


def image_message(rgb: np.ndarray, stamp_ns: int, frame_id: str) -> Image:
    """The rgb8 message of a uint8 (height, width, 3) image."""
    height, width, _ = rgb.shape
    return Image(
        header=header(stamp_ns, frame_id),
        height=height,
        width=width,
        encoding="rgb8",
        step=3 * width,
        data=array("B", rgb.tobytes()),  # any other sequence is checked byte by byte
    )


def stamp_ns_of(message: Any) -> int:
    return int(message.header.stamp.sec) * NS_PER_S + int(message.header.stamp.nanosec)


def heart_rate_message(estimate: Estimate, frame_id: str) -> HeartRate:
    return HeartRate(
        header=header(estimate.stamp_ns, frame_id),
        face_id=estimate.face_id,
        bpm=float(estimate.bpm),
        raw_bpm=float(estimate.raw_bpm),
        confidence=float(estimate.confidence),
        status=int(estimate.status),
        snr_db=float(estimate.snr_db),
        window_s=float(estimate.window_s),
        box=_box(estimate.box),
    )


def params_message(estimate: Estimate, parameters: Parameters, frame_id: str) -> PRISMParams:
    return PRISMParams(
        header=header(estimate.stamp_ns, frame_id),
        face_id=estimate.face_id,
        alpha=float(parameters.alpha),
        lambda_s3=float(parameters.lambda_s3),
        band_hz=np.array(parameters.band_hz, np.float32),
        concentration=float(parameters.concentration),
        variation_bpm_per_s=float(parameters.variation_bpm_per_s),
        objective=float(parameters.objective),
        history_s=float(parameters.history_s),
        adapted=bool(parameters.adapted),
    )


def breathing_message(estimate: Breathing, frame_id: str) -> BreathingRate:
    return BreathingRate(
        header=header(estimate.stamp_ns, frame_id),
        face_id=estimate.face_id,
        breaths_per_min=float(estimate.breaths_per_min),
        raw_breaths_per_min=float(estimate.raw_breaths_per_min),
        confidence=float(estimate.confidence),
        status=int(estimate.status),
        window_s=float(estimate.window_s),
        box=_box(estimate.box),
    )


def vitals_message(record: Vitals, frame_id: str, found: Any) -> VitalSigns:
    """`found` is the person's FacePosition, or None."""
    stamped = header(record.stamp_ns, frame_id)
    if found:
        position = PoseWithCovarianceStamped(header=found.header, pose=found.pose)
    else:
        position = PoseWithCovarianceStamped(header=stamped)
        point = position.pose.pose.position
        point.x = point.y = point.z = np.nan
    return VitalSigns(
        header=stamped,
        face_id=record.face_id,
        heart_rate=heart_rate_message(record.pulse, frame_id),
        breathing_rate=breathing_message(record.breathing, frame_id),
        last_heart_rate=LastRate(**_floats(record.last_pulse)),
        last_breathing_rate=LastRate(**_floats(record.last_breathing)),
        since_breath_s=float(record.breathing.since_breath_s),
        box=_box(record.box),
        position=position,
    )


def wave_message(estimate: Estimate | Breathing, frame_id: str) -> PulseWave | BreathingWave:
    return (BreathingWave if isinstance(estimate, Breathing) else PulseWave)(
        header=header(estimate.stamp_ns, frame_id),
        face_id=estimate.face_id,
        sample_rate_hz=float(estimate.wave_rate_hz),
        samples=array("f", estimate.wave.astype(np.float32).tobytes()),
    )


def _box(box: Box) -> FaceBox:
    return FaceBox(**_floats(box))


def _floats(fields: Any) -> dict[str, float]:
    """Of a named tuple. A box comes from any publisher, and Humble refuses the largest floats."""
    named = fields._asdict().items()
    return {name: float(x) if abs(x) < _LARGEST_FLOAT32 else np.nan for name, x in named}
