"""Images in, samples of colour and of chest motion out."""

from __future__ import annotations

import cmath
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.face.detection import Detector
from prism_ros.images.frame import Frame
from prism_ros.people.body import Body
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding.detectors import body_finders, make_detector
from prism_ros.people.finding.locator import Locator
from prism_ros.people.finding.rectangles import RectangleFinder, rectangle_in
from prism_ros.people.finding.search import FaceFinder
from prism_ros.people.following.face_track import HIDDEN_S
from prism_ros.people.following.tracker import Tracker
from prism_ros.people.regions import HEIGHT_PER_WIDTH, Finder, Rectangle, Regions, Skin
from prism_ros.people.sampling.background import Background
from prism_ros.people.sampling.chest import Chests
from prism_ros.people.sampling.skin_sampler import SkinSampler
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.people.warping import Pose
from prism_ros.timeline.frame_clock import FrameClock
from prism_ros.trace import NO_COLOUR, NS_PER_S, TRUNK_BOX_WIDTHS, Box, FaceSample, TraceFrame

_log = logging.getLogger(__name__)


class FacePipeline:
    """Finds, follows and samples the people before one camera. Equal input gives equal output."""

    def __init__(
        self,
        config: FaceConfig | None = None,
        first_id: int = 1,
        detector: Detector | None = None,
        warn: Callable[[str], object] = _log.warning,
    ) -> None:
        # The pictures here are tiny: more threads would only spin on the robot's other cores.
        cv2.setNumThreads(1)
        self.config = config or FaceConfig()
        self._locator = Locator(detector or make_detector(self.config, warn))
        self._body_finders = body_finders(self.config, warn)
        self._stamp_ns, self._size = 0, (0, 0)  # of the latest frame
        self._tracker = Tracker(self._locator, self.config.max_faces, first_id)
        self.reset()

    def reset(self) -> None:
        """Forget everybody. Their ids are not given out again."""
        self.people: list[Regions] = []  # of the latest frame, hidden ones included
        self.samplers: dict[int, SkinSampler] = {}  # by person
        self._rectangles = RectangleFinder()
        faces = FaceFinder(self._locator, self.config.min_face_px)
        self.finders: list[Finder] = [faces, *self._body_finders(), self._rectangles]
        self._chests = Chests()
        self._tracker.reset()
        self._background = Background()
        self._clock: FrameClock | None = None

    def add_detection(
        self, region: Sequence[float], label: str = "", stamp_ns: int | None = None
    ) -> None:
        """Take your own detector's box around a person: left, top, width and height in pixels.

        It counts from the next frame on, for 3 s. `stamp_ns` is that of the frame that it was seen
        in, by default the latest. `label` is your own id for the person, which `labels` gives
        back. Raises an InputError if the region is empty or outside the latest frame.
        """
        age_s = 0.0 if stamp_ns is None else max(self._stamp_ns - stamp_ns, 0) / NS_PER_S
        self._add(region, label, age_s)

    def point(self, region: Sequence[float]) -> int:
        """The id of the person nearest to the middle of such a region, or 0 if nobody is in it.

        The region itself is then measured, as a new person's trunk, from the next frame on. That
        lasts for 3 s after the last call.
        """
        return self._tracker.person_in(self._add(region, None, 0.0))

    @property
    def labels(self) -> dict[int, str]:
        """By face id, of the people whom `add_detection` has named."""
        return {
            p.person_id: p.rectangle.label for p in self.people if p.rectangle and p.rectangle.label
        }

    @property
    def passed_over(self) -> int:
        """How many more faces than `max_faces` are known to be in view."""
        return len(self._tracker.waiting)

    def process(self, frame: Frame, stamp_ns: int) -> TraceFrame:
        """Sample a frame's people, largest first. A hidden one is left out, and keeps their id."""
        step_s = self._clock.advance(stamp_ns) if self._clock else 0.0
        if step_s is None:
            return TraceFrame(stamp_ns)
        if not 0 <= step_s <= HIDDEN_S:
            self.reset()
            step_s = 0.0
        self._clock = self._clock or FrameClock(stamp_ns)
        self._stamp_ns, self._size = stamp_ns, (frame.width, frame.height)
        now_s, thumbnail, known = self._clock.now_s, Thumbnail(frame), self.people

        # Find new people, and follow them and the known ones.
        found = (one for f in self.finders for one in f.find(frame, thumbnail, known, now_s))
        people = self.people = self._tracker.update(frame, found, now_s)

        # Sample their skin, their chests and the scene around them.
        background = self._background.colour(
            thumbnail, [one.trunk or one.extent for one in people], step_s
        )
        chests = self._chests.sample(frame, people, now_s) if self.config.breathing else ()
        self.samplers = {one.person_id: self._sampler(one, one.skin) for one in people if one.skin}
        samples = (self._sample(frame, person, now_s) for person in people)
        return TraceFrame(stamp_ns, tuple(filter(None, samples)), background, chests)

    def _add(self, region: Sequence[float], label: str | None, age_s: float) -> Rectangle:
        if self._clock is None:
            raise InputError("a region can be named only after the first frame")
        rectangle = rectangle_in(region, *self._size)._replace(label=label)
        self._rectangles.add(rectangle, self._clock.now_s - age_s)
        return rectangle

    def _sampler(self, person: Regions, skin: Skin) -> SkinSampler:
        """Other skin gets a new one, so that no weights of the last are applied to it."""
        known = self.samplers.get(person.person_id)
        same = known is not None and known.source is skin.source
        return known if known and same else SkinSampler(person.person_id, self.config.roi, skin)

    def _sample(self, frame: Frame, person: Regions, now_s: float) -> FaceSample | None:
        skin, trunk = person.skin, person.trunk
        sample = self.samplers[person.person_id].sample(frame, skin, now_s) if skin else None
        if (sample and person.has_face) or not trunk or person.in_doubt:
            return sample
        # The box moves with the skin that is sampled, whose shaking the estimator looks for.
        shift = self.samplers[person.person_id].sway if sample else 0j
        box = _box_without_face(person.head, trunk, shift)
        return replace(sample or FaceSample(person.person_id, NO_COLOUR), box=box, score=0.0)


def _box_without_face(head: Pose | None, trunk: Body, shift: complex) -> Box:
    center, axis = head or trunk.pose.moved(0, TRUNK_BOX_WIDTHS)
    width, roll_rad = cmath.polar(axis)
    height, center = width * (HEIGHT_PER_WIDTH if head else 1), center + shift
    return Box(*np.array([center.real, center.imag, width, height, roll_rad], np.float32).tolist())
