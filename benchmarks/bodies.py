"""People without a face, on real pixels: lying stills, empty rooms, and videos without the head.

python benchmarks/bodies.py [lying] [grey] [pulse] [bobbing] [headless] [rooms --rooms FOLDER]
"""

from __future__ import annotations

import argparse
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lending import DATA
from stills import Still, film, lying_people, picture

from prism_ros.api import FacePipeline, Vitals, VitalsMonitor, from_rgb
from prism_ros.breathing.result import RIGHT_WITHIN_PER_MIN
from prism_ros.recordings.video import read_video

SECONDS, FOUND_WITHIN_S = 34.0, 3.0
POSES = ("supine", "prone", "side", "")  # the first that a still's view names
HEADS = ("whole", "painted out", "cropped away")


class Run(NamedTuple):
    name: str
    truth: float
    records: list[Vitals]
    found_s: dict[int, float]  # when each person's trunk was first on the labelled chest
    people: int
    view: str = ""

    def breaths(self) -> list[float]:
        return [
            r.breathing.breaths_per_min for r in self.records if r.breathing.status.name == "OK"
        ]

    def pulses(self) -> list[float]:
        return [r.pulse.bpm for r in self.records if r.pulse.status.name == "OK"]


def run(name: str, truth: float, images: Iterable, still: Still | None = None) -> Run:
    pipeline, monitor, records, found_s, ids = FacePipeline(), VitalsMonitor(), [], {}, set()
    for t_s, rgb in images:
        records += monitor.push(pipeline.process(from_rgb(rgb), round(t_s * 1e9)))
        for person in pipeline.people:
            ids.add(person.person_id)
            if still and abs(person.extent.pose.center - still.chest) < 0.6 * still.trunk_px:
                found_s.setdefault(person.person_id, t_s)
    return Run(name, truth, records, found_s, len(ids), still.view if still else "")


def of_still(still: Still, **options: float) -> Run:
    seed = zlib.crc32(still.name.encode())
    per_min = np.random.default_rng(seed).uniform(10, 32)
    return run(still.name, per_min, film(still, per_min, SECONDS, seed=seed, **options), still)


def of_pulse(still: Still) -> Run:
    bpm = np.random.default_rng(seed := zlib.crc32(still.name.encode())).uniform(55, 130)
    return run(still.name, bpm, film(still, 15, 20, 20, seed, bpm=bpm), still)


def of_room(path: Path) -> Run:
    """Whatever the detector takes for a chest rises and falls, or else the middle of the room."""
    rgb, pipeline = picture(path), FacePipeline()
    still = Still(path.stem, rgb, complex(*rgb.shape[1::-1]) * 0.55, rgb.shape[0] / 3)
    for t_s, frame in film(still, 0, 4):
        pipeline.process(from_rgb(frame), round(t_s * 1e9))
    if pipeline.people:
        pose = pipeline.people[0].extent.pose
        still = still._replace(chest=pose.center, trunk_px=3.4 * pose.width)
    return of_still(still)


def of_video(job: tuple[Path, str]) -> Run:
    path, head = job
    _, first = next(iter(read_video(path)))
    x, y, width, *_ = map(int, FacePipeline().process(first, 0).faces[0].box)
    chin = y + 3 * width // 4

    def images() -> Iterator[tuple[float, np.ndarray]]:
        for stamp_ns, frame in read_video(path):
            rgb = frame.picture().copy()
            if head == "painted out":
                rgb[max(y - 13 * width // 10, 0) : chin, x - width : x + width] = 128
            yield stamp_ns / 1e9, rgb[chin:] if head == "cropped away" else rgb

    return run(f"{path.stem}, {head}", np.nan, images())


def report_lying(runs: list[Run]) -> None:
    print("| pose | stills | found in 3 s | breathing right | wrong | heart rate | extra ids |")
    print("|---|---|---|---|---|---|---|")
    poses = [next(pose for pose in POSES if pose in one.view.partition(";")[0]) for one in runs]
    groups = {
        p or "other": [r for r, own in zip(runs, poses, strict=True) if own == p] for p in POSES
    }
    for pose, group in {**groups, "all": runs}.items():
        errors = [np.abs(np.subtract(one.breaths(), one.truth)) for one in group]
        counts = (
            len(group),
            sum(min(one.found_s.values(), default=np.inf) <= FOUND_WITHIN_S for one in group),
            sum(len(e) > 0 and e.max() < RIGHT_WITHIN_PER_MIN for e in errors),
            sum((e >= RIGHT_WITHIN_PER_MIN).any() for e in errors),
            sum(bool(one.pulses()) for one in group),
            sum(one.people > 1 for one in group),
        )
        print(f"| {pose} | {' | '.join(map(str, counts))} |")


def report_pulse(runs: list[Run]) -> None:
    errors = [np.abs(np.subtract(one.pulses(), one.truth)) for one in runs]
    right, wrong = (
        sum(len(e) > 0 and e.max() < 5 for e in errors),
        sum((e >= 5).any() for e in errors),
    )
    print(f"{len(runs)} stills: a lent pulse is right in {right}, and wrong in {wrong}")


def report_nobody(runs: list[Run]) -> None:
    seen = sum(one.people > 0 for one in runs)
    rated = sum(bool(one.breaths() or one.pulses()) for one in runs)
    print(f"{len(runs)} pictures: somebody is seen in {seen}, and a rate is given in {rated}")


def report_headless(runs: list[Run]) -> None:
    print("| head | videos with a person | breathing answers | not within 3 of the whole video's |")
    print("|---|---|---|---|")
    wholes = [
        {round(r.t_s): r.breathing.raw_breaths_per_min for r in one.records}
        for one in runs[:: len(HEADS)]
    ]
    for number, head in enumerate(HEADS):
        group = runs[number :: len(HEADS)]
        apart = sum(
            abs(r.breathing.breaths_per_min - whole.get(round(r.t_s), np.nan)) >= 3
            for one, whole in zip(group, wholes, strict=True)
            for r in one.records
        )
        found, answers = (
            sum(one.people > 0 for one in group),
            sum(len(one.breaths()) for one in group),
        )
        print(f"| {head} | {found} of {len(group)} | {answers} | {apart} |")


def parts(rooms: Path | None) -> dict[str, tuple[Callable, list, Callable[[list[Run]], None]]]:
    stills = lying_people()
    videos = [DATA / "cohface" / "subject1.avi", *sorted(DATA.glob("ubfc-videos/*.mp4"))]
    return {
        "lying": (of_still, stills, report_lying),
        "grey": (partial(of_still, grey=True), stills, report_lying),
        "pulse": (of_pulse, stills, report_pulse),
        "bobbing": (partial(of_still, bob_px=0.5), stills, report_nobody),
        "headless": (
            of_video,
            [(path, head) for path in videos for head in HEADS],
            report_headless,
        ),
        **({"rooms": (of_room, sorted(rooms.glob("*.jpg")), report_nobody)} if rooms else {}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="all, if none is named")
    parser.add_argument("--rooms", type=Path, help="a folder of JPEGs with nobody in them")
    args = parser.parse_args()
    known = parts(args.rooms)
    with ProcessPoolExecutor() as pool:
        for name in args.parts or known:
            job, inputs, report = known[name]
            print(f"\n{name}\n")
            report(list(pool.map(job, inputs)))


if __name__ == "__main__":
    main()
