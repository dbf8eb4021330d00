"""Print the table of the operating envelope: how well the whole chain does as conditions worsen.

python benchmarks/envelope.py [WORD]    only the rows whose name contains WORD
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np
from lending import through_h264

from prism_ros.images.decoding import from_rgb
from prism_ros.people.config import FaceConfig
from prism_ros.people.pipeline import FacePipeline
from prism_ros.pulse.result import Status
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.vitals.single import PulseMonitor

SECONDS = 24
FIRST_SCORED_S = 10
PEOPLE = [Person(56), Person(78, "astronaut"), Person(104), Person(148, "astronaut")]
FACE_PX = 80
BASE = Scene(width=240, height=200, sway=0.02)
DARK_SKIN = {"skin_tone": (0.42, 0.36, 0.34)}
SPOT = {"jpeg_quality": 70, "fps": 15}
LARGE = {"width": 320, "height": 320}

# Name, changes to the scene, changes to the person, what is sampled.
ROWS = [
    ("Base", {}, {}, "skin"),
    *((f"Face {px} px", {}, {"face_px": px}, "skin") for px in (24, 40)),
    *((f"Pulse {100 * share:g}%", {}, {"pulse": share}, "skin") for share in (0.001, 0.0005)),
    *((f"Sway {sway:g}", {"sway": sway}, {}, "skin") for sway in (0.1, 0.6)),
    ("Sway 0.1, with `roi: box`", {"sway": 0.1}, {}, "box"),
    ("Walking: sway 0.2, bobbing 0.1 at 1.7 Hz", {"sway": 0.2, "shake": 0.1}, {}, "skin"),
    *((f"Light x{gain:g}", {"light": gain}, {}, "skin") for gain in (2, 0.3, 0.1, 0.05)),
    *((f"Dark skin, light x{gain:g}", {"light": gain}, DARK_SKIN, "skin") for gain in (1, 0.3)),
    *((f"JPEG {quality}", {"jpeg_quality": quality}, {}, "skin") for quality in (70, 40)),
    *((f"H.264, CRF {crf}", {"h264": (crf, 250)}, {}, "skin") for crf in (18, 23, 28)),
    ("H.264, CRF 23, a key frame a second", {"h264": (23, 30)}, {}, "skin"),
    ("H.264, CRF 23, no sway", {"h264": (23, 250), "sway": 0.0}, {}, "skin"),
    *((f"{fps} fps", {"fps": fps}, {}, "skin") for fps in (60, 10, 5)),
    ("Spot (JPEG 70, 15 fps)", SPOT, {}, "skin"),
    ("Spot, face 160 px, sway 0.1", SPOT | LARGE | {"sway": 0.1}, {"face_px": 160}, "skin"),
]


def measure(frames, roi):
    """The estimates from FIRST_SCORED_S on, from an iterable of (stamp_ns, Frame)."""
    pipeline, monitor = FacePipeline(FaceConfig(roi=roi)), PulseMonitor()
    return [
        estimate
        for stamp_ns, frame in frames
        for estimate in monitor.push(pipeline.process(frame, stamp_ns))
        if estimate.stamp_ns >= FIRST_SCORED_S * 10**9
    ]


def simulated(scene_changes, person_changes, roi):
    for seed, person in enumerate(PEOPLE):
        people = [replace(person, **{"face_px": FACE_PX, **person_changes})]
        changes = {name: value for name, value in scene_changes.items() if name != "h264"}
        images = replace(BASE, seed=seed, people=people, **changes).frames(SECONDS)
        if "h264" in scene_changes:
            images = through_h264(images, *scene_changes["h264"])
        frames = ((round(t_s * 1e9), from_rgb(rgb)) for t_s, rgb in images)
        yield from ((estimate, person.bpm) for estimate in measure(frames, roi))


def print_head(first_column):
    figures = "answered | wrong answers | mean error, bpm | signal to noise, dB"
    print(f"\n| {first_column} | {figures} | usual other status |")
    print("|---|---|---|---|---|---|")


def print_row(name, scored, due):
    """`scored` holds (estimate, true rate) pairs; `due` counts the seconds that were scored."""
    errors = np.array([abs(e.bpm - bpm) for e, bpm in scored if e.status is Status.OK])
    snr_db = [e.snr_db for e, _ in scored if np.isfinite(e.snr_db)]
    others = Counter(e.status.name for e, _ in scored if e.status is not Status.OK)
    others["no face"] = due - len(scored)
    cells = [
        name,
        f"{len(errors) / due:.0%}",
        f"{(errors >= 5).sum()} of {len(errors)}",
        f"{errors.mean():.1f}" if len(errors) else "",
        f"{np.median(snr_db):.1f}" if snr_db else "",
        others.most_common(1)[0][0] if len(errors) < due else "",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)


def main(word=""):
    print_head("condition")
    for name, *conditions in ROWS:
        if word in name:
            due = len(PEOPLE) * (SECONDS - FIRST_SCORED_S + 1)
            print_row(name, list(simulated(*conditions)), due)


if __name__ == "__main__":
    main(*sys.argv[1:2])
