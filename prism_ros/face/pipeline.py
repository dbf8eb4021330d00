"""Images in, samples of colour and of chest motion out."""

from __future__ import annotations

import cv2

from prism_ros.face.config import FaceConfig
from prism_ros.face.detection import Detector
from prism_ros.face.finding.detectors import make_detector
from prism_ros.face.finding.locator import Locator
from prism_ros.face.finding.search import Search
from prism_ros.face.following.track import HIDDEN_S, FaceView
from prism_ros.face.following.tracker import Tracker
from prism_ros.face.frame_clock import FrameClock
from prism_ros.face.sampling.background import Background
from prism_ros.face.sampling.chest import Chests
from prism_ros.face.sampling.face_sampler import FaceSampler
from prism_ros.face.thumbnail import Thumbnail
from prism_ros.images.frame import Frame
from prism_ros.trace import FaceSample, TraceFrame


class FacePipeline:
    """Finds, follows and samples the faces of one camera. Equal input gives equal output."""

    def __init__(
        self, config: FaceConfig | None = None, first_id: int = 1, detector: Detector | None = None
    ) -> None:
        # The pictures here are tiny: more threads would only spin on the robot's other cores.
        cv2.setNumThreads(1)
        self.config = config or FaceConfig()
        self._locator = Locator(detector or make_detector(self.config))
        self._tracker = Tracker(self._locator, self.config.max_faces, first_id)
        self.reset()

    def reset(self) -> None:
        """Forget every face. Their ids are not given out again."""
        self.views: list[FaceView] = []  # of the latest frame, hidden faces included
        self.samplers: dict[int, FaceSampler] = {}  # by face id
        self._chests = Chests()
        self._tracker.reset()
        self._background = Background()
        self._clock: FrameClock | None = None
        self._search: Search | None = None

    def process(self, frame: Frame, stamp_ns: int) -> TraceFrame:
        """Sample a frame's faces, largest first. A hidden face is left out, and keeps its id."""
        step_s = self._clock.advance(stamp_ns) if self._clock else 0.0
        if step_s is None:
            return TraceFrame(stamp_ns)
        if self._clock is None or not 0 <= step_s <= HIDDEN_S:
            self.reset()
            self._clock, step_s = FrameClock(stamp_ns), 0.0
        now_s, thumbnail = self._clock.now_s, Thumbnail(frame)
        if self._search is None or self._search.size != (frame.width, frame.height):
            self._search = Search(frame, self._locator, self.config.min_face_px, now_s)

        # Find new faces, and follow them and the known ones.
        taken = [view.pose for view in self.views]
        candidates = self._search.candidates(frame, thumbnail, taken, now_s)
        self.views = self._tracker.update(frame, candidates, now_s)

        # Sample them, their chests and the scene around them.
        poses = [view.pose for view in self.views]
        background = self._background.colour(thumbnail, poses, step_s)
        chests = self._chests.sample(frame, self.views, now_s) if self.config.breathing else ()
        return TraceFrame(stamp_ns, self._sample(frame, now_s), background, chests)

    def _sample(self, frame: Frame, now_s: float) -> tuple[FaceSample, ...]:
        self.samplers = {
            view.face_id: self.samplers.get(view.face_id) or FaceSampler(self.config.roi, view)
            for view in self.views
        }
        samples = (self.samplers[view.face_id].sample(frame, view, now_s) for view in self.views)
        return tuple(sample for sample in samples if sample)
