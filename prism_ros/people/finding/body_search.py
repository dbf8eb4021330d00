"""Looking for bodies, and detecting known ones again, within a steady allowance of work.

A pose network sees a person in about half of all untidy rooms. So a body must be found again in a
mirrored, turned and scaled crop, with the same keypoints: a heap of clothes seldom is.

Work is counted in runs of a network, and not in CPU time, so that a recording gives the same
people on any machine. A job is a generator that pauses before each run, so it spans frames.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator, Iterator, Sequence
from typing import TypeVar

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.body import Body
from prism_ros.people.finding.blazepose import BlazePose, PoseEstimate
from prism_ros.people.finding.changes import ChangeWatch
from prism_ros.people.finding.close_up import PROBED, PROPOSED, SIZE_SD, consensus, probes
from prism_ros.people.finding.skeleton import HIP, NOSE, SHOULDER, body_of
from prism_ros.people.regions import PersonDetection, Rectangle, Regions
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.people.warping import Pose

T = TypeVar("T")
Job = Generator[PersonDetection | None, None, T]  # it yields None before each run

# Allowances, in runs.
RUNS_PER_S = (1.6, 0.5)  # with nobody in view, and with somebody
SAVED_RUNS = 90.0
SEARCH_RUNS = 12.0  # must be saved for a search to start
MOST_RUNS_PER_S = 24.0  # a third of a core, so that no frame waits long
COMPARE_S = 0.2  # between looks for changes in the scene
SETTLED_S = 0.3  # a scene that changed more lately is still moving
REPEAT_S = 120.0  # for an unchanged scene, in which each search is one more chance to be wrong
RETRY_S = (1.5, 10.0)  # for a known person without a face, and with one

LIKELY, SURE = 0.3, 0.9  # of presence: to go on, and as the mean of all crops
SHARP = 0.72  # keypoints so sharp need no further crop
SURE_BESIDE = 0.6  # the same, for somebody who overlaps a known person
BESIDE, OWN = 0.7, 1.2  # face widths: from a face's midline, and from its middle to its own nose
APART = 0.08  # of the square's side: how far keypoints may move between crops
LEAST_AGREEMENT = 0.55  # of the keypoints, over the presence that is asked for
CROPS = (
    (0, 1, True),
    (0.05, cmath.rect(1.15, 0.45), False),
    (-0.05, cmath.rect(0.88, -0.45), True),
)
CLOSE = 1.2  # a square's side over the image's, beyond which the person is seen close up


class BodyFinder:
    def __init__(self, model: BlazePose) -> None:
        self._model, self._watch, self._size = model, ChangeWatch(), (0, 0)
        self._job: Job[None] | None = None
        self._allowance, self._burst = SAVED_RUNS, 0.0
        self._now_s = self._compare_s = self._searched_s = 0.0
        self._changed_s, self._changed = -math.inf, True
        self._asked_s: dict[int, float] = {}  # when each known person was last detected
        self._known: Sequence[Regions] = ()
        self._close: list[PoseEstimate] = []  # of the present job

    def find(
        self, frame: Frame, thumbnail: Thumbnail, known: Sequence[Regions], now_s: float
    ) -> Iterator[PersonDetection]:
        step_s, self._now_s = now_s - self._now_s, now_s
        if self._size != (frame.width, frame.height):
            self._size, self._watch = (frame.width, frame.height), ChangeWatch()
            self._job, self._close = None, []
        self._changed |= len(known) < len(self._known)  # somebody else may be there now
        self._frame, self._known = frame, known
        if now_s >= self._compare_s:
            self._compare_s = now_s + COMPARE_S
            taken = [person.extent.covers(thumbnail.points) for person in known]
            if len(self._watch.changes(thumbnail, taken)):
                self._changed, self._changed_s = True, now_s
        self._allowance = min(self._allowance + RUNS_PER_S[bool(known)] * step_s, SAVED_RUNS)
        self._burst = min(self._burst, 1) + MOST_RUNS_PER_S * min(step_s, 0.15)
        while self._burst >= 1 and (job := self._job or self._next_job()):
            try:
                self._job, found = job, next(job)
            except StopIteration:
                self._job, self._close = None, []
                continue
            if found:
                yield found
                return  # the tracker must know of this person before the search goes on
            self._allowance, self._burst = self._allowance - 1, self._burst - 1

    def _next_job(self) -> Job[None] | None:
        now_s = self._now_s
        self._asked_s = {
            p.person_id: self._asked_s.get(p.person_id, -math.inf) for p in self._known
        }
        for person in self._known if self._allowance > 0 else ():
            has_face = person.has_face and person.skin is not None and not person.skin.hidden
            if person.unconfirmed and now_s - self._asked_s[person.person_id] > RETRY_S[has_face]:
                self._asked_s[person.person_id] = now_s
                return self._detect_again(person)
        # What is saved is kept for when the robot stops. A moving scene gets only the surplus.
        settled = now_s - self._changed_s > SETTLED_S
        due = self._changed or now_s - self._searched_s > REPEAT_S
        if not due or self._allowance < (SEARCH_RUNS if settled else SAVED_RUNS - 1):
            return None
        self._changed, self._searched_s = False, now_s
        return self._search()

    def _search(self) -> Job[None]:
        for view in _views(complex(*self._size)):
            yield None
            squares = self._model.propose(self._frame, view, self._faces())
            new = (square for square in squares if not self._is_known(square))
            for square, _ in zip(new, range(2), strict=False):
                if estimate := (yield from self._verify(square)):
                    yield PersonDetection(self._now_s, body=body_of(estimate.skeleton, self._frame))
        if not self._known and (body := (yield from self._close_up())):
            yield PersonDetection(self._now_s, body=body)

    def _close_up(self) -> Job[Body | None]:
        size = complex(*self._size)
        if body := consensus(self._close, size, PROPOSED):
            return body
        estimates = []
        for square, mirrored in probes(size):
            estimates.append((yield from self._estimate(square, mirrored)))
        return consensus(estimates, size, PROBED)

    def _detect_again(self, person: Regions) -> Job[None]:
        """There is somebody here already, so fewer crops need agree."""
        close_up = person.extent.size_sd == SIZE_SD and not person.has_face
        if close_up and (trunk := (yield from self._close_up())):
            yield PersonDetection(self._now_s, body=trunk, person_id=person.person_id)
            return
        rectangle = person.rectangle if person.extent.is_rough else None
        for square in _squares_in(rectangle) if rectangle else [_square_of(person.extent)]:
            estimate = yield from self._estimate(square, own_id=person.person_id)
            if estimate.presence > LIKELY:
                estimate = yield from self._estimate(estimate.square, own_id=person.person_id)
            body = body_of(estimate.skeleton, self._frame)
            if estimate.presence > SURE and estimate.sharpness > 0.55:
                if rectangle is None or rectangle.holds(body.pose.center):
                    yield PersonDetection(self._now_s, body=body, person_id=person.person_id)
                    return
            elif not (rectangle or person.has_face) and _bears_out(estimate, body, person.extent):
                yield PersonDetection(self._now_s, None, person.extent, None, person.person_id)

    def _verify(self, square: Pose) -> Job[PoseEstimate | None]:
        first = yield from self._estimate(square)
        if first.presence < LIKELY:
            return None
        square = first.square
        best = yield from self._estimate(square)
        if self._is_known(best.square) or any(_has_face(best, face) for face in self._faces()):
            return None
        # To miss somebody who leans over a known person is to count their breaths as that one's.
        # But a print or a fold on a known person's chest passes for a head.
        nose, trunks = best.skeleton.points[NOSE], [person.extent for person in self._known]
        crowded = any(trunk.covers(_chest_in(square)) for trunk in trunks) and not any(
            trunk.in_chest(trunk.pose.to_local(nose)) for trunk in trunks
        )
        sure = SURE_BESIDE if crowded else SURE
        others = [first]
        for shift, factor, mirrored in CROPS:
            sharp = min(first.sharpness, best.sharpness) > SHARP and best.presence > SURE
            presences = [estimate.presence for estimate in (best, *others)]
            hopeless = sum(1 - presence for presence in presences) > (1 - sure) * (len(CROPS) + 2)
            if sharp or (hopeless and not (self._is_close(square) and best.presence > LIKELY)):
                break
            others.append((yield from self._estimate(square.moved(shift, factor), mirrored)))
        agreement = np.mean([other.presence * _agreement(best, other) for other in others])
        presence = np.mean([estimate.presence for estimate in (best, *others)])
        unsure = self._is_close(square) and best.sharpness < 0.6 and not crowded
        return (
            best if presence > sure and agreement > LEAST_AGREEMENT * sure and not unsure else None
        )

    def _estimate(self, square: Pose, mirrored: bool = False, own_id: int = 0) -> Job[PoseEstimate]:
        yield None
        estimate = self._model.estimate(self._frame, square, mirrored, self._faces(own_id))
        if self._is_close(square):
            self._close.append(estimate)
        return estimate

    def _faces(self, own_id: int = 0) -> list[Pose]:
        return [p.head for p in self._known if p.head and p.has_face and p.person_id != own_id]

    def _is_close(self, square: Pose) -> bool:
        return square.width > CLOSE * max(self._size)

    def _is_known(self, square: Pose) -> bool:
        return any(_holds(person, _chest_in(square)) for person in self._known)


def _views(size: complex) -> Iterator[Pose]:
    """The whole image at four rolls, then from further away, and then its four corners."""
    side = max(size.real, size.imag)
    yield from (Pose(size / 2, side * factor) for factor in (1, 1j, -1, -1j, 1.6))
    for x, y in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
        yield Pose(size / 2 + 0.21 * complex(x * size.real, y * size.imag), 0.6 * side)


def _chest_in(square: Pose) -> complex:
    return square.to_image(-0.14j)


def _holds(person: Regions, chest: complex) -> bool:
    """An outline may take in a neighbour too, so below a face only its own midline counts."""
    beside = person.has_face and person.head and abs(person.head.to_local(chest).real) > BESIDE
    return not beside and bool(person.extent.covers(chest))


def _has_face(estimate: PoseEstimate, face: Pose) -> bool:
    """Whether a known face is at this body's head, or in line with its spine, either way up."""
    points = estimate.skeleton.points
    neck, hips = points[SHOULDER].mean(), points[HIP].mean()
    place = Pose(neck, cmath.rect(face.width, cmath.phase(neck - hips))).to_local(face.center)
    return abs(face.to_local(points[NOSE])) < OWN or (abs(place.imag) < 1 and abs(place) < 8)


def _bears_out(estimate: PoseEstimate, body: Body, known: Body) -> bool:
    """Whether a known person is still there, though the pose is too unsure to replace theirs."""
    return estimate.presence > 0.5 and bool(body.covers(known.pose.center))


def _square_of(body: Body) -> Pose:
    """Where the network expects a person whose chest is there."""
    return body.pose.moved(2.5j, 15)


def _squares_in(rectangle: Rectangle) -> list[Pose]:
    width, height = rectangle.size.real, rectangle.size.imag
    turns = (1j, -1j, 1, -1) if width > height else (1, -1, 1j, -1j)
    return [Pose(rectangle.center, 1.3 * max(width, height) * turn) for turn in turns]


def _agreement(one: PoseEstimate, other: PoseEstimate) -> float:
    """0-1, of the keypoints from the ears down. A swap of left and right does not count."""
    pairs, others = (estimate.skeleton.points[3:].reshape(-1, 2) for estimate in (one, other))
    straight, swapped = (abs(pairs - side).mean(axis=1) for side in (others, others[:, ::-1]))
    return math.exp(-((np.minimum(straight, swapped).mean() / one.square.width / APART) ** 2))
