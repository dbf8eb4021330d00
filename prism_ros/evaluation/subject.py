"""The frames of the one person whom a reference belongs to."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace
from math import isfinite

import numpy as np

from prism_ros.trace import NS_PER_S, TraceFrame


def subject_only(frames: list[TraceFrame]) -> list[TraceFrame]:
    """Stamps from 0, and only the face that fills most of the recording, under any of its ids."""
    presence: Counter[int] = Counter()
    seen_with: defaultdict[int, set[int]] = defaultdict(set)
    for frame in frames:
        for face in frame.faces:
            area = face.box.width * face.box.height
            presence[face.face_id] += round(area) if isfinite(area) else 1
            seen_with[face.face_id].update(other.face_id for other in frame.faces)
    subject: set[int] = set()
    for face_id, _ in presence.most_common():
        if not subject & seen_with[face_id]:  # or a bystander would stand in for a hidden subject
            subject.add(face_id)
    return [
        replace(
            frame,
            stamp_ns=frame.stamp_ns - frames[0].stamp_ns,
            faces=tuple(face for face in frame.faces if face.face_id in subject),
        )
        for frame in frames
    ]


def times_s(frames: list[TraceFrame]) -> np.ndarray:
    return np.array([(frame.stamp_ns - frames[0].stamp_ns) / NS_PER_S for frame in frames])
