"""Right and wrong answers, and CPU, beside open-rppg, a supervised network.

    python benchmarks/peers.py [--open-rppg PYTHON] [--keep FOLDER]

PYTHON belongs to an environment of its own with `pip install open-rppg==0.1.1 'setuptools<81'`.
Its default model runs, with the weights in its package. Both read the same lossless files, follow
one face, and are scored each second from 10 s on. open-rppg always gives a rate, so it is also
scored where its quality index is over 0.5, the limit that it sets for its own beat analysis.

FOLDER keeps the inputs (2 GB, with faces in them) and open-rppg's answers, so that a later run
without PYTHON measures only this package again.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from command_line import measure, ratio
from lending import DATA, Clip, Images, Pulse

from prism_ros.evaluation.truth import WINDOW_S, counted_rate_bpm
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.reference_log import read_reference_log
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene

LENT_BPM = (52, 64, 76, 88, 100, 112, 124, 136, 148)
LAMP_HZ, PHOTOGRAPH_S = 1.2, 30
LEAST_QUALITY = 0.5

OPEN_RPPG = """
import json, logging, sys, time, rppg
logging.disable(logging.WARNING)
model, answers = rppg.Model(), {}
fresh = model.state
for path in sys.argv[1:]:
    model.state, began_s = fresh, time.process_time()
    model.process_video(path)
    cpu_s = time.process_time() - began_s
    ends_s = range(10, int(model.now + 0.1) + 1)
    rates = {end: model.hr(end - 10, end, return_hrv=False) or {} for end in ends_s}
    rates = {end: [float(r["hr"]), float(r["SQI"])] for end, r in rates.items() if r.get("hr")}
    answers[path] = {"cpu_s": cpu_s, "rates": rates}
print(json.dumps(answers))
"""


class Case(NamedTuple):
    kind: str
    video: str
    truths: dict[str, float]  # bpm by the second; NaN where there is no pulse


def make_cases(folder: Path) -> Iterator[Case]:
    finger = read_reference_log(DATA / "pilz" / "ppg.csv", 0, 59, [])
    for name in ("lossless.mkv", "compressed.avi"):
        yield Case(f"real pulse, {name}", str(DATA / "pilz" / name), truths(finger, 59))
    for seed, (path, bpm) in enumerate(zip(sorted(DATA.glob("clips/*")), LENT_BPM, strict=True)):
        clip = Clip(path)
        change, reference = Pulse(bpm, seed=seed).play(clip.t_s)
        video = write_lossless(folder / f"{clip.name}.nut", clip.lent(change))
        yield Case("lent pulse", video, truths(reference, clip.t_s[-1]))

    def lamp(t_s: float) -> tuple[float, ...]:
        swing = 0.02 * math.sin(2 * math.pi * LAMP_HZ * t_s)
        return tuple(1 + swing * share for share in (1.0, 0.8, 0.4))  # warm, beside daylight

    scene = Scene(people=[Person(pulse=0, face_px=110)], width=320, height=240, light=lamp)
    video = write_lossless(folder / "photograph.nut", scene.frames(PHOTOGRAPH_S))
    yield Case("flickering photograph", video, {str(s): math.nan for s in range(10, PHOTOGRAPH_S)})


def truths(reference: Reference, length_s: float) -> dict[str, float]:
    rates = {
        str(s): counted_rate_bpm(reference, s) for s in range(int(WINDOW_S), int(length_s) + 1)
    }
    return {second: bpm for second, bpm in rates.items() if math.isfinite(bpm)}


def write_lossless(path: Path, images: Images) -> str:
    """In Ut Video, which keeps RGB exactly and is quick to decode."""
    with av.open(str(path), "w") as video:
        stream = video.add_stream("utvideo", 1000, pix_fmt="gbrp")  # stamps in milliseconds
        for number, (t_s, image) in enumerate(images):
            if number == 0:
                stream.height, stream.width = image.shape[:2]
            frame = av.VideoFrame.from_ndarray(image, "rgb24")
            frame.pts = round(1000 * t_s)
            video.mux(stream.encode(frame))
        video.mux(stream.encode())
    return str(path)


def our_answers(video: str) -> tuple[dict[str, float], float]:
    """The rates given as OK, by the second, and the whole process's CPU time."""
    command = ("-m", "prism_ros.cli", "estimate", video, "--max-faces", "1", "--csv", "-")
    cost = measure(sys.executable, *command)
    rows = [row for row in csv.DictReader(cost.output.splitlines()) if row["bpm"]]
    return {str(round(float(row["t"]))): float(row["bpm"]) for row in rows}, cost.cpu_s


def print_scores(method: str, cases: list[Case], answers: dict[str, dict[str, float]]) -> None:
    print(method)
    for kind in dict.fromkeys(case.kind for case in cases):
        pairs = [
            (answers[case.video].get(second, math.nan), bpm)
            for case in cases
            if case.kind == kind
            for second, bpm in case.truths.items()
        ]
        given, true = np.array(pairs).T
        right = int((abs(given - true) < 5).sum())
        wrong = int(np.isfinite(given).sum()) - right
        print(f"  {kind}: {right} right and {wrong} wrong in {len(pairs)} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--open-rppg", metavar="PYTHON", help="an interpreter that has open-rppg")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep and reuse the inputs")
    args = parser.parse_args()
    if not DATA.is_dir():
        sys.exit(f"the real recordings are not in {DATA}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        listed, kept = folder / "cases.json", folder / "open-rppg.json"
        if not listed.exists():
            listed.write_text(json.dumps(list(make_cases(folder))))
        cases = [Case(*case) for case in json.loads(listed.read_text())]
        videos = [case.video for case in cases]
        if args.open_rppg:
            output = measure(args.open_rppg, "-c", OPEN_RPPG, *videos).output
            kept.write_text(output.splitlines()[-1])
        ours = {video: our_answers(video) for video in videos}
        print_scores("prism, where OK", cases, {video: ours[video][0] for video in videos})
        if not kept.exists():
            print("open-rppg: not measured; give --open-rppg PYTHON")
            return
        theirs = json.loads(kept.read_text())
    for name, least in (("every rate", -1), (f"quality over {LEAST_QUALITY}", LEAST_QUALITY)):
        answers = {
            video: {s: bpm for s, (bpm, quality) in found["rates"].items() if quality > least}
            for video, found in theirs.items()
        }
        print_scores(f"open-rppg, {name}", cases, answers)
    when = "" if args.open_rppg else ", from an earlier run"
    their_s = sum(found["cpu_s"] for found in theirs.values())
    our_s = sum(cpu_s for _, cpu_s in ours.values())
    ratio(f"its CPU without start-up{when}, against ours with", their_s, our_s, "s", "over 1")


if __name__ == "__main__":
    main()
