"""Traces for the nodes' tests. Needs no ROS."""

import numpy as np

from prism_ros.simulation.traces import simulate_trace
from prism_ros.trace import Box, FaceSample, TraceFrame

START_NS = 1_700_000_000 * 10**9


def people(seconds, *faces, start_s=0.0):
    """TraceFrames at 30 fps of faces given as (id, bpm, width in px)."""
    colours = {
        face_id: simulate_trace(bpm=bpm, seconds=seconds, seed=face_id)[1].astype(np.float32)
        for face_id, bpm, _ in faces
    }
    return [
        TraceFrame(
            START_NS + round((start_s + index / 30) * 1e9),
            tuple(
                FaceSample(
                    face_id,
                    tuple(colours[face_id][index].tolist()),
                    Box(100.0 * face_id, 200.0, float(width), float(width), 0.0),
                )
                for face_id, _, width in faces
            ),
        )
        for index in range(round(seconds * 30))
    ]
