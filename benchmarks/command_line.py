"""Whole-process CPU and memory of `prism estimate`, as ratios measured in one run.

    python benchmarks/command_line.py [--vitallens PYTHON] [--keep FOLDER] [--real-only]

PYTHON belongs to an environment of its own with `pip install vitallens==0.6.2 scipy`, which also
needs the ffmpeg command. Only its local POS method is run: nothing is sent anywhere.
"""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BPM, FPS, VIDEO_S, BAG_S, LONGER = 72, 30, 90, 30, 10
# Decoding costs more with the bit rate, and the analysis does not, so one video would mislead.
# At the first quality x264 smooths the sensor's noise away; at the second it keeps some.
CRFS = (18, 12)
REAL_CLIP = ROOT.parent / "shared" / "data" / "clips" / "hands_on_face.mp4"
REAL_LAP_S, REAL_BITS_PER_S = 30, 6_000_000

DECODE = """
import sys, av
with av.open(sys.argv[1]) as video:
    video.streams.video[0].codec_context.thread_count = 1
    for frame in video.decode(video=0):
        pass
"""
VITALLENS = """
import logging, sys, vitallens
logging.disable(logging.WARNING)
(face,) = vitallens.VitalLens(method="pos", export_to_json=False)(sys.argv[1])
print(face["vitals"]["heart_rate"]["value"])
"""


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float  # of the largest process alone, which flatters one that starts others
    output: str


def measure(*command: str | Path) -> Cost:
    """Run a command as a user would, with no thread limits set for it."""
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment, cwd=ROOT
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def estimate(path: Path) -> Cost:
    return measure(sys.executable, "-m", "prism_ros.cli", "estimate", path, "--csv", "-")


def make_inputs(folder: Path) -> None:
    """Simulated videos and a bag, and one of each again ten times as long."""
    sys.path[:0] = [str(ROOT), str(ROOT / "test")]
    from support.bags import image_records, write_bag
    from support.videos import write_video

    from prism_ros.simulation.scene import Scene

    scene = Scene(bpm=BPM, fps=FPS, width=640, height=480, sway=0.02)
    for crf in CRFS:
        options = {"crf": str(crf), "preset": "veryfast"}
        write_video(folder / f"crf{crf}.mp4", scene.frames(VIDEO_S), options=options)
    repeat(folder / f"crf{CRFS[0]}.mp4", folder / "long.mp4", LONGER, VIDEO_S)

    # Ten seconds hold a whole number of beats, so they repeat without a seam in the pulse.
    lap_images = [rgb for _, rgb in Scene(bpm=BPM, fps=FPS, width=320, height=240).frames(10)]
    for name, seconds in (("usual", BAG_S), ("long", LONGER * BAG_S)):
        frames = ((i / FPS, lap_images[i % len(lap_images)]) for i in range(seconds * FPS))
        write_bag(folder / name, image_records(frames, encoding="jpeg"))


def make_real_input(folder: Path) -> None:
    """A real clip, there and back, with the sensor noise and bit rate of a camera's own file."""
    sys.path[:0] = [str(ROOT), str(ROOT / "test")]
    import numpy as np
    from lending import Clip, lit
    from support.videos import write_video

    clip = Clip(REAL_CLIP)
    count = REAL_LAP_S * FPS
    there_and_back = [*range(count // 2), *reversed(range(count // 2))]
    t_s = np.arange(count) / FPS
    images = lit(
        zip(t_s, (clip.images[n] for n in there_and_back), strict=True), np.ones((count, 3)), 2.0
    )
    options = {"b": str(REAL_BITS_PER_S), "preset": "veryfast"}
    write_video(folder / "lap.mp4", images, options=options)
    repeat(folder / "lap.mp4", folder / "real.mp4", VIDEO_S // REAL_LAP_S, REAL_LAP_S)


def repeat(video: Path, longer: Path, laps: int, lap_s: int) -> None:
    import av

    with av.open(str(longer), "w") as target:
        for lap in range(laps):
            with av.open(str(video)) as source:
                if lap == 0:
                    stream = target.add_stream_from_template(source.streams.video[0])
                for packet in source.demux(video=0):
                    if packet.size:
                        shift = round(lap * lap_s / packet.time_base)
                        packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                        packet.stream = stream
                        target.mux(packet)


def elsewhere(make: Callable[[Path], None], folder: Path) -> None:
    """In another process, because a child's peak memory starts from its parent's."""
    maker = multiprocessing.Process(target=make, args=(folder,))
    maker.start()
    maker.join()


def compare_speed(video: Path, repeats: int, vitallens: str | None) -> Cost:
    rounds = [
        (measure(sys.executable, "-c", DECODE, video), estimate(video)) for _ in range(repeats)
    ]
    decoding, ours = (sorted(costs)[repeats // 2] for costs in zip(*rounds, strict=True))
    rows = list(csv.DictReader(ours.output.splitlines()))
    rates_bpm = [float(row["bpm"]) for row in rows if row["bpm"]]
    megabits = 8e-6 * video.stat().st_size / VIDEO_S
    kind = "a real clip" if video.stem == "real" else f"a simulated face at {BPM} bpm"
    print(f"{VIDEO_S} s of {kind}, in 640x480 H.264 at {megabits:.1f} Mbit/s")
    median_bpm = statistics.median(rates_bpm or [float("nan")])
    if video.stem != "real":  # its rate is not known
        print(f"  read: {median_bpm:.1f} bpm, OK in {len(rates_bpm)} of {len(rows)} rows")
    ratio(
        "CPU, against decoding on one thread",
        ours.cpu_s,
        decoding.cpu_s,
        "s",
        "at most 1.5 at several Mbit/s",
    )

    if vitallens:
        theirs = measure(vitallens, "-c", VITALLENS, video)
        print(f"  vitallens read: {float(theirs.output):.1f} bpm")
        ratio("vitallens' CPU, against ours", theirs.cpu_s, ours.cpu_s, "s", "at least 3")
        ratio("vitallens' memory, against ours", theirs.peak_mb, ours.peak_mb, "MB", "over 1")
    else:
        print("  vitallens: not measured; give --vitallens PYTHON")
    return ours


def compare_length(folder: Path, usual_video: Cost) -> None:
    print(f"{LONGER} times as long, against the usual length")
    pairs = {"video": (estimate(folder / "long.mp4"), usual_video)}
    pairs["JPEG bag"] = estimate(folder / "long"), estimate(folder / "usual")
    for kind, (long, usual) in pairs.items():
        ratio(f"{kind}, memory", long.peak_mb, usual.peak_mb, "MB", "about 1")
        ratio(f"{kind}, CPU per lap", long.cpu_s / LONGER, usual.cpu_s, "s", "at most 1")


def ratio(what: str, value: float, against: float, unit: str, target: str) -> None:
    figures = f"{value:.2f} / {against:.2f} {unit}"
    print(f"  {what}: {value / against:.2f}x ({figures}; target {target})", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--vitallens", metavar="PYTHON", help="an interpreter that has vitallens")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep and reuse the inputs")
    parser.add_argument("--real-only", action="store_true", help="leave out the simulated inputs")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if REAL_CLIP.exists():
            if not (folder / "real.mp4").exists():
                elsewhere(make_real_input, folder)
            compare_speed(folder / "real.mp4", args.repeats, args.vitallens)
        else:
            print(f"a real clip: not measured; {REAL_CLIP} is missing")
        if args.real_only:
            return
        if not (folder / "long" / "metadata.yaml").exists():
            elsewhere(make_inputs, folder)
        costs = [compare_speed(folder / f"crf{q}.mp4", args.repeats, args.vitallens) for q in CRFS]
        compare_length(folder, costs[0])


if __name__ == "__main__":
    main()
