"""A face's state as one line in a terminal."""

from __future__ import annotations

from prism_ros.offline.words import AnyStatus, brief, in_full, is_ok
from prism_ros.trace import IDS_PER_RUN

Rate = tuple[AnyStatus, float, float]  # a status, its rate and the confidence


def rate_line(t_s: float, face_id: int, pulse: Rate, breathing: Rate | None) -> str:
    """Two pieces of advice would not fit on a line, so the pulse's comes first."""
    parts = [in_full(*pulse)]
    if breathing:
        roomy = is_ok(pulse[0]) or is_ok(breathing[0])
        parts.append(in_full(*breathing) if roomy else brief(*breathing[:2]))
    return f"{t_s:3.0f} s  face {face_id % IDS_PER_RUN}  {'  |  '.join(parts)}"
