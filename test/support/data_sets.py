"""Simulated recordings, laid out as trace CSVs and as UBFC-rPPG and PURE are shipped."""

import json

import cv2
import numpy as np
from support.videos import write_video

from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.simulation.traces import pulse_shape, simulate_trace

FPS = 12
PURE_START_NS = 1_392_643_993_642_815_000


def write_trace(path, bpm=72, seconds=30, reference="hr", edit=lambda table: None):
    """`edit` may change the table (n, 5) of t, r, g, b and the reference in place."""
    t_s, rgb = simulate_trace(bpm, seconds)
    truth = np.full(len(t_s), bpm) if reference == "hr" else pulse_shape(t_s * bpm / 60)
    table = np.column_stack([t_s, rgb, truth])
    edit(table)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, table, "%.5f", ",", header=f"t,r,g,b,{reference}", comments="")
    return path


def write_ubfc_1(folder, bpm, seconds=11, people=None):
    _write_video(folder, _frames(bpm, seconds, people))
    t_ms = np.arange(12, 1000 * seconds, 16)
    # The oximeter's own rate is often wrong in these sets, so here it is too.
    rows = [(ms, 127, 98, 50 + round(20 * pulse_shape(ms * bpm / 60_000))) for ms in t_ms]
    np.savetxt(folder / "gtdump.xmp", rows, "%d", ",", newline="\r\n")
    return folder


def write_ubfc_2(folder, bpm, seconds=11, people=None):
    _write_video(folder, _frames(bpm, seconds, people))
    t_s = np.arange(seconds * FPS) / FPS
    lines = [pulse_shape(t_s * bpm / 60), np.full(len(t_s), 127), t_s]
    np.savetxt(folder / "ground_truth.txt", lines, "%16.7e", "", newline="\r\n")
    return folder


def write_pure(folder, name, bpm, seconds=11):
    """The oximeter starts 5 s early and at another rate, which only its stamps reveal."""
    (folder / name).mkdir(parents=True)
    (folder / name / "Thumbs.db").touch()
    stamps_ns = []
    for t_s, rgb in _frames(bpm, seconds):
        stamps_ns.append(PURE_START_NS + round(t_s * 1e9))
        cv2.imwrite(str(folder / name / f"Image{stamps_ns[-1]}.png"), rgb[..., ::-1])
    packages = [
        {
            "Timestamp": PURE_START_NS + round(t_s * 1e9),
            "Value": {
                "pulseRate": 127,
                "waveform": 50 + round(20 * pulse_shape(t_s * (bpm if t_s >= 0 else 150) / 60)),
            },
        }
        for t_s in np.arange(-5, seconds, 1 / 60)
    ]
    content = {"/FullPackage": packages, "/Image": [{"Timestamp": ns} for ns in stamps_ns]}
    (folder / f"{name}.json").write_text(json.dumps(content))
    return folder


def _frames(bpm, seconds, people=None):
    people = [Person(bpm, face_px=70)] if people is None else people
    return Scene(fps=FPS, width=224, height=144, people=people).frames(seconds)


def _write_video(folder, frames):
    folder.mkdir(parents=True)
    write_video(folder / "vid.avi", frames, "rawvideo", "bgr24", FPS)
