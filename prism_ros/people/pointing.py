"""Measuring only the person whom an operator has pointed at."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from prism_ros.images.frame import Frame
from prism_ros.people.pipeline import FacePipeline
from prism_ros.trace import TraceFrame


class PointedPipeline:
    """Keeps to the first person in `region` while they are followed, wherever they go.

    The others are still followed, so that nothing of theirs is counted as that person's.
    """

    def __init__(self, pipeline: FacePipeline, region: Sequence[float]) -> None:
        self._pipeline, self._region = pipeline, region
        self._person_id, self._left = 0, False

    def process(self, frame: Frame, stamp_ns: int) -> TraceFrame:
        trace = self._pipeline.process(frame, stamp_ns)
        if all(person.person_id != self._person_id for person in self._pipeline.people):
            self._person_id, self._left = 0, False
        if not self._left:
            pointed_id = self._pipeline.point(self._region)
            self._person_id = self._person_id or pointed_id
            self._left = pointed_id != self._person_id
        return replace(
            trace,
            faces=tuple(face for face in trace.faces if face.face_id == self._person_id),
            chests=tuple(chest for chest in trace.chests if chest.face_id == self._person_id),
        )
