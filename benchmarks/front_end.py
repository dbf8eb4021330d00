"""CPU cost of the face front end per frame, against running the detector on every frame."""

import statistics
import time

import cv2
from lending import DATA, Clip

from prism_ros.images.decoding import from_rgb, from_yuv420
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.people.pipeline import FacePipeline
from prism_ros.people.sampling import chest, skin_sampler
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene

FPS = 30
SECONDS = 60  # long enough to hold the first search and a repeat of it
CLIP_S = 3  # rendered once, then played forwards and backwards
ROUNDS = 3
FULL_HD = {"width": 1920, "height": 1080}


def as_yuv420(rgb):
    height, width = rgb.shape[:2]
    planes = cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420)
    u, v = planes[height:].reshape(2, height // 2, width // 2)
    return from_yuv420(planes[:height], u, v, bt709=False, full_range=False)


FOUR = [Person(face_px=80, position=(x, y)) for x in (0.27, 0.73) for y in (0.2, 0.7)]
CASES = [
    ("640x480, one face", Scene(), from_rgb),
    ("640x480, one face, YUV 4:2:0", Scene(), as_yuv420),
    ("640x480, one face, swaying", Scene(sway=0.3), from_rgb),
    ("640x480, four faces", Scene(people=FOUR), from_rgb),
    ("640x480, empty", Scene(people=[]), from_rgb),
    ("640x480, empty, swaying", Scene(people=[], sway=0.3), from_rgb),
    ("1920x1080, one face", Scene(**FULL_HD), from_rgb),
    ("1920x1080, empty", Scene(people=[], **FULL_HD), from_rgb),
]


def pipeline_ms(frames):
    pipeline, loop = FacePipeline(), frames + frames[::-1]
    start = time.process_time()
    for index in range(SECONDS * FPS):
        result = pipeline.process(loop[index % len(loop)], index * 10**9 // FPS)
    return (time.process_time() - start) * 1000 / (SECONDS * FPS), len(result.faces)


def clip_ms(path):
    """A real clip, cut to 640x480 or less around its main person."""
    clip, pipeline = Clip(path), FacePipeline()
    start = time.process_time()
    for t_s, rgb in zip(clip.t_s, clip.images, strict=True):
        pipeline.process(from_rgb(rgb), round(t_s * 1e9))
    return (time.process_time() - start) * 1000 / len(clip.t_s)


def detector_ms(images):
    """YuNet on the whole of each image: upright faces only, with no tracking or sampling."""
    detector = YuNetDetector()
    detector.detect(images[0])
    start = time.process_time()
    for image in images:
        detector.detect(image)
    return (time.process_time() - start) * 1000 / len(images)


def main():
    cv2.setNumThreads(1)
    # The scenes loop, and a repeated picture would cost less.
    skin_sampler.LONGEST_LOOP_S = chest.REPEAT_S = 0
    print("| scene | faces found | CPU ms per frame | detecting in every frame costs |")
    print("|---|---|---|---|")
    for name, scene, wrap in CASES:
        images = [rgb for _, rgb in scene.frames(CLIP_S)]
        frames = [wrap(image) for image in images]
        costs, ratios = [], []
        for _ in range(ROUNDS):
            cost_ms, faces = pipeline_ms(frames)
            costs.append(cost_ms)
            ratios.append(detector_ms(images[:4]) / cost_ms)
        cost_ms, ratio = statistics.median(costs), statistics.median(ratios)
        print(f"| {name} | {faces} | {cost_ms:.2f} | {ratio:.0f}x |", flush=True)
    for path in sorted(DATA.glob("clips/*")):
        print(f"| {path.name} | | {clip_ms(path):.2f} | |", flush=True)


if __name__ == "__main__":
    main()
