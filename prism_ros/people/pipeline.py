"""Images in, samples of colour and of chest motion out."""

from __future__ import annotations

import cmath

import cv2

from prism_ros.face.detection import Detector
from prism_ros.images.frame import Frame
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding.detectors import make_detector
from prism_ros.people.finding.locator import Locator
from prism_ros.people.finding.search import FaceFinder
from prism_ros.people.following.face_track import HIDDEN_S
from prism_ros.people.following.tracker import Tracker
from prism_ros.people.regions import Finder, Regions
from prism_ros.people.sampling.background import Background
from prism_ros.people.sampling.chest import Chests
from prism_ros.people.sampling.skin_sampler import SkinSampler
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.timeline.frame_clock import FrameClock
from prism_ros.trace import NO_COLOUR, Box, FaceSample, TraceFrame


class FacePipeline:
    """Finds, follows and samples the people before one camera. Equal input gives equal output."""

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
        """Forget everybody. Their ids are not given out again."""
        self.people: list[Regions] = []  # of the latest frame, hidden ones included
        self.samplers: dict[int, SkinSampler] = {}  # by person
        self.finders: list[Finder] = [FaceFinder(self._locator, self.config.min_face_px)]
        self._chests = Chests()
        self._tracker.reset()
        self._background = Background()
        self._clock: FrameClock | None = None

    def process(self, frame: Frame, stamp_ns: int) -> TraceFrame:
        """Sample a frame's people, largest first. A hidden one is left out, and keeps their id."""
        step_s = self._clock.advance(stamp_ns) if self._clock else 0.0
        if step_s is None:
            return TraceFrame(stamp_ns)
        if not 0 <= step_s <= HIDDEN_S:
            self.reset()
            step_s = 0.0
        self._clock = self._clock or FrameClock(stamp_ns)
        now_s, thumbnail, known = self._clock.now_s, Thumbnail(frame), self.people

        # Find new people, and follow them and the known ones.
        found = (one for f in self.finders for one in f.find(frame, thumbnail, known, now_s))
        people = self.people = self._tracker.update(frame, found, now_s)

        # Sample their skin, their chests and the scene around them.
        background = self._background.colour(thumbnail, [one.extent for one in people], step_s)
        chests = self._chests.sample(frame, people, now_s) if self.config.breathing else ()
        self.samplers = {
            person_id: self.samplers.get(person_id) or SkinSampler(person_id, self.config.roi, skin)
            for person_id, skin, *_ in people
            if skin
        }
        samples = (self._sample(frame, person, now_s) for person in people)
        return TraceFrame(stamp_ns, tuple(filter(None, samples)), background, chests)

    def _sample(self, frame: Frame, person: Regions, now_s: float) -> FaceSample | None:
        """Somebody who shows a trunk but no skin has the trunk's box, and no colour."""
        person_id, skin, _, trunk = person
        sample = self.samplers[person_id].sample(frame, skin, now_s) if skin else None
        if sample or not trunk:
            return sample
        width, roll_rad = cmath.polar(trunk.axis)
        box = Box(trunk.center.real, trunk.center.imag, width, width, roll_rad)
        return FaceSample(person_id, NO_COLOUR, box)
