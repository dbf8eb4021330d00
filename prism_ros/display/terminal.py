"""A person's record as one line in a terminal."""

from __future__ import annotations

from prism_ros.trace import IDS_PER_RUN
from prism_ros.vitals.measures import is_ok, raw_rate
from prism_ros.vitals.record import Vitals
from prism_ros.vitals.words import brief, in_full, is_alarming


def rate_line(record: Vitals) -> str:
    """Two pieces of advice would not fit on a line, so a second is given only for an alarm."""
    parts, advised = [], False
    for estimate in record.estimates:
        status, rate = estimate.status, raw_rate(estimate)
        short = advised and not (is_ok(status) or is_alarming(status))
        parts.append(brief(status, rate) if short else in_full(status, rate, estimate.confidence))
        advised |= not is_ok(status)
    if (since_s := record.breathing.since_breath_s) > 0:
        parts.append(f"last breath {since_s:.0f} s ago")
    return f"{record.t_s:3.0f} s  face {record.face_id % IDS_PER_RUN}  {'  |  '.join(parts)}"
