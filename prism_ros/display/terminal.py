"""A person's record as one line in a terminal."""

from __future__ import annotations

from prism_ros.trace import IDS_PER_RUN
from prism_ros.vitals.measures import is_ok, raw_rate
from prism_ros.vitals.record import Vitals
from prism_ros.vitals.words import brief, in_full


def rate_line(record: Vitals) -> str:
    """Two pieces of advice would not fit on a line, so only the first is given."""
    parts, advised = [], False
    for estimate in record.estimates:
        status, rate = estimate.status, raw_rate(estimate)
        short = advised and not is_ok(status)
        parts.append(brief(status, rate) if short else in_full(status, rate, estimate.confidence))
        advised |= not is_ok(status)
    return f"{record.t_s:3.0f} s  face {record.face_id % IDS_PER_RUN}  {'  |  '.join(parts)}"
