"""Real clips with a lent pulse: their skin is multiplied by a known waveform.

Talking, turning, hands and light are real, and the rate is known. The skin is found here, by a
detector in every frame and a colour model, so that the product's tracker has no say in it.
"""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path

import av
import cv2
import numpy as np
from scipy import ndimage, signal

from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.trace_csv import read_trace_csv
from prism_ros.recordings.video import read_video

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
WIDEST_FACE_PX = 180  # larger faces are scaled down, to what a 640x480 camera would show
WIDTH, HEIGHT = 640, 480
Images = Iterable[tuple[float, np.ndarray]]  # seconds, and uint8 (h, w, 3) RGB


@dataclass(frozen=True)
class Pulse:
    """Real beats of a finger sensor, replayed at a chosen rate."""

    bpm: float
    amplitude: float = 0.003  # of the fundamental, as a share of green
    colour: tuple[float, float, float] = (0.43, 1.0, 0.69)
    irregularity: float = 0.0  # the beat intervals' coefficient of variation, as in fibrillation
    seed: int = 0

    def play(self, t_s: np.ndarray) -> tuple[np.ndarray, Reference]:
        """The change of each channel (n, 3) as a share of its level, and the true rate."""
        rng = np.random.default_rng([self.seed, 7])
        fine_s = np.arange(t_s[0], t_s[-1] + 1, 0.02)
        if self.irregularity:
            intervals_s = 60 / self.bpm * rng.lognormal(0, self.irregularity, 4 * len(fine_s))
            rate_bpm = 60 / intervals_s[np.cumsum(intervals_s).searchsorted(fine_s - fine_s[0])]
        else:  # it sways with breathing, and over several breaths
            angles = np.outer(fine_s, rng.uniform([0.15, 1.2], [0.4, 2.0])) + rng.uniform(0, 7, 2)
            rate_bpm = self.bpm * (1 + np.sin(angles) @ rng.uniform(0.01, 0.04, 2))
        cycles, wave = _beats(self.seed % 2)
        played = np.interp(t_s, fine_s, np.cumsum(rate_bpm) * 0.02 / 60) + 20 * rng.random()
        blood = np.interp(played % cycles[-1], cycles, wave)
        return -self.amplitude * np.outer(blood, self.colour), Reference(fine_s, rate_bpm, False)


@cache
def _beats(number: int) -> tuple[np.ndarray, np.ndarray]:
    """Whole beats of a real waveform whose fundamental is 1, and each sample's phase in cycles."""
    table = read_trace_csv(sorted(DATA.glob("traces/ubfc-rppg/*.csv"))[number])
    fps = 1 / np.median(np.diff(table.t_s))
    wave = signal.sosfiltfilt(signal.butter(2, 0.6, "high", fs=fps, output="sos"), table.ppg)
    frequencies_hz, power = signal.welch(wave, fps, nperseg=256)
    band = signal.butter(2, frequencies_hz[power.argmax()] * np.array([0.7, 1.35]), "band", fs=fps)
    analytic = signal.hilbert(signal.filtfilt(*band, wave))
    cycles = np.unwrap(np.angle(analytic)) / (2 * np.pi)
    whole = (cycles >= 3) & (cycles <= int(cycles[-1]) - 3)
    return cycles[whole] - 3, wave[whole] / np.abs(analytic[whole]).mean()


class Clip:
    """A clip's frames around its main person, and where their skin is. Held in memory only."""

    def __init__(self, path: Path) -> None:
        self.name = path.stem
        self.t_s, faces, size = _main_face(path)
        scale = min(1.0, WIDEST_FACE_PX / np.median(faces[:, 0, 0]))
        size = (size * scale).astype(int)
        crop = np.minimum(size, (WIDTH, HEIGHT)) // 2 * 2
        corner = np.clip(faces[:, 1].mean(axis=0) * scale - crop / 2, 0, size - crop).astype(int)
        self.images = []
        for _, frame in read_video(path):
            rgb = frame.picture()
            if scale < 1:
                rgb = cv2.resize(rgb, size.tolist(), interpolation=cv2.INTER_AREA)
            self.images.append(rgb[corner[1] :, corner[0] :][: crop[1], : crop[0]].copy())
        self.widths = faces[:, 0, 0] * scale
        self.points = faces[:, 1:] * scale - corner  # centre, eyes, nose and corners of the mouth
        cheeks = np.array([self._cheek_colours(n) for n in range(len(self.t_s))])
        self._skin_colour = np.median(cheeks.reshape(-1, 3), axis=0)
        self._skins = [self._skin(n) for n in range(len(self.t_s))]

    def lent(self, change: np.ndarray, uneven: bool = False, gain: float = 1.0) -> Images:
        """The frames with their skin multiplied by `gain` and 1 + `change` (n, 3), dithered."""
        rng = np.random.default_rng(len(change))
        dither = rng.random(4 * WIDTH * HEIGHT, np.float32) - 0.5
        blotches = np.exp(rng.normal(0, 0.6, (5, 5))).astype(np.float32)
        for t_s, image, (region, skin), now in zip(
            self.t_s, self.images, self._skins, change.astype(np.float32), strict=True
        ):
            image, skin = image.copy(), skin.astype(np.float32) / 255
            strength = (
                skin * cv2.resize(blotches / blotches.mean(), skin.shape[::-1]) if uneven else skin
            )
            factors = cv2.merge([1 + (gain - 1) * skin + gain * strength * part for part in now])
            noise = dither[rng.integers(WIDTH * HEIGHT) :][: factors.size].reshape(factors.shape)
            image[region] = cv2.add(image[region] * factors, noise, dtype=cv2.CV_8U)
            yield t_s, image

    def masked(self, images: Images) -> Images:
        """With a flat blue mask over nose, mouth and cheeks."""
        for (t_s, image), width, points in zip(images, self.widths, self.points, strict=True):
            across = points[2] - points[1]
            center = np.add(points[4:].mean(axis=0), (points[0, 0], points[4, 1])) / 2
            shape = (center.tolist(), (width, 0.72 * width), np.degrees(np.arctan2(*across[::-1])))
            yield t_s, cv2.ellipse(image.copy(), shape, (130, 170, 200), -1, cv2.LINE_AA)

    def over_exposed(self, images: Images) -> Images:
        """So much brighter that the red of the cheeks is a sixth past white."""
        return lit(images, np.full((len(self.t_s), 3), 300 / np.exp(self._skin_colour[:2].sum())))

    def spotlit(self, change: np.ndarray) -> Images:
        """With the head alone multiplied by 1 + `change` (n, 3), as by a torch or a screen."""
        plain = list(zip(self.t_s, self.images, strict=True))
        for (t_s, image), (_, bright), width, points in zip(
            plain, lit(plain, 1 + change), self.widths, self.points, strict=True
        ):
            spot = np.zeros(image.shape[:2], np.uint8)
            cv2.circle(spot, points[0].astype(int).tolist(), int(width), 1, -1)
            yield t_s, cv2.copyTo(bright, spot, image.copy())

    def _cheek_colours(self, number: int) -> np.ndarray:
        points, image = self.points[number], self.images[number]
        spots = (points[1:3] + points[4:6]) / 2 + (points[1:3] - points[3]) / 8
        return _traits(np.array([cv2.getRectSubPix(image, (5, 5), s.tolist()) for s in spots]))

    def _skin(self, number: int) -> tuple[tuple[slice, slice], np.ndarray]:
        """The face's surroundings, and each pixel's share of skin there, 0-255."""
        width, points = self.widths[number], self.points[number]
        left, top = np.maximum(points[0] - (0.7 * width, 0.85 * width), 0).astype(int)
        region = slice(top, top + int(2 * width)), slice(left, left + int(1.4 * width))
        image, points = self.images[number][region], points - (left, top)
        outline = np.zeros(image.shape[:2], np.uint8)
        shapes = [
            (points[0], (1.1, 1.45), 255),
            (np.add(points[0], (0, 0.6 * width)), (0.7, 0.9), 255),  # the neck
            *((eye, (0.22, 0.11), 0) for eye in points[1:3]),
            (points[4:].mean(axis=0), (0.38, 0.14), 0),
        ]
        for center, (across, down), level in shapes:
            cv2.ellipse(outline, (center.tolist(), (across * width, down * width), 0), level, -1)
        departure = (_traits(cv2.blur(image, (3, 3))) - self._skin_colour) / (0.75, 0.22, 0.22)
        alike = np.clip(3 - 2.5 * np.linalg.norm(departure, axis=-1), 0, 1)
        return region, cv2.GaussianBlur((outline * alike).astype(np.uint8), (0, 0), width / 60)


def lit(images: Images, gains: np.ndarray, noise: float = 1.0) -> Images:
    """Every pixel multiplied by its frame's `gains` (n, 3), with a sensor's noise."""
    rng = np.random.default_rng(len(gains))
    pool = noise * rng.standard_normal(4 * WIDTH * HEIGHT, np.float32)
    for (t_s, image), gain in zip(images, gains, strict=True):
        grain = pool[rng.integers(WIDTH * HEIGHT) :][: image.size].reshape(image.shape)
        levels = cv2.transform(image.astype(np.float32), np.diag(gain))
        yield t_s, cv2.add(levels, grain, dtype=cv2.CV_8U)


def shaken(images: Images, reach_px: float, seed: int, bob_hz: float = 0.0) -> Images:
    """As from a hand-held camera, or with `bob_hz` from a walking robot."""
    rng = np.random.default_rng([seed, 8])
    rates_hz = rng.uniform(0.1, 5, (3, 40))
    phases = rng.uniform(0, 2 * np.pi, rates_hz.shape)
    shares = 1 / (0.3 + rates_hz) ** 1.5
    shares *= reach_px / np.linalg.norm(shares, axis=1, keepdims=True)
    for t_s, image in images:
        x, y, roll = (shares * np.sin(2 * np.pi * rates_hz * t_s + phases)).sum(axis=1)
        size = image.shape[1::-1]
        place = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), roll / 8, 1)
        place[:, 2] += x, y + reach_px * np.sin(2 * np.pi * bob_hz * t_s)
        yield t_s, cv2.warpAffine(image, place, size, borderMode=cv2.BORDER_REFLECT)


def through_jpeg(images: Images, quality: int) -> Images:
    for t_s, image in images:
        options = [cv2.IMWRITE_JPEG_QUALITY, quality]
        data = cv2.imencode(".jpg", cv2.cvtColor(image, cv2.COLOR_RGB2BGR), options)[1]
        yield t_s, cv2.cvtColor(cv2.imdecode(data, cv2.IMREAD_COLOR), cv2.COLOR_BGR2RGB)


def through_h264(images: Images, crf: int, key_every: int = 250, preset: str = "medium") -> Images:
    """Encoded by x264 and decoded again."""
    file, times_s = io.BytesIO(), []
    with av.open(file, "w", "matroska") as video:
        options = {"crf": str(crf), "g": str(key_every), "preset": preset, "threads": "1"}
        # x264 otherwise encodes some sizes differently on each run, on a CPU with AVX-512.
        options["x264-params"] = "cpu-independent=1"
        stream = video.add_stream("libx264", Fraction(30), options)
        for t_s, image in images:
            if not times_s:
                stream.height, stream.width = image.shape[:2]
            times_s.append(t_s)
            video.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        video.mux(stream.encode())
    file.seek(0)
    with av.open(file) as video:
        for t_s, frame in zip(times_s, video.decode(video=0), strict=True):
            yield t_s, frame.to_ndarray(format="rgb24")


def _traits(rgb: np.ndarray) -> np.ndarray:
    """Brightness and two hues (..., 3), as logarithms."""
    red, green, blue = np.moveaxis(np.log(rgb + np.float32(4)), -1, 0)
    return np.stack([green, red - green, blue - green], axis=-1)


def _main_face(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times (n,), the face (n, 7, 2) as size, centre and landmarks, and the image's size (2,)."""
    times_s, found = [], []
    for number, (stamp_ns, frame) in enumerate(read_video(path)):
        times_s.append(stamp_ns / 1e9)
        if number % 3 == 0:
            found += [(number, face) for face in faces_in(frame.picture())]
    centers = np.array([face[1] for _, face in found])
    usual = np.median(centers, axis=0)
    width = np.median([face[0, 0] for _, face in found])
    near = {n: face for n, face in found[::-1] if np.linalg.norm(face[1] - usual) < 1.2 * width}
    numbers = sorted(near)
    columns = np.array([near[n] for n in numbers]).reshape(len(numbers), -1).T
    faces = np.array([np.interp(np.arange(len(times_s)), numbers, column) for column in columns])
    faces = ndimage.gaussian_filter1d(faces, 2.5, mode="nearest").T.reshape(-1, 7, 2)
    return np.array(times_s) - times_s[0], faces, np.array([frame.width, frame.height])


def faces_in(rgb: np.ndarray) -> Iterator[np.ndarray]:
    """Each face (7, 2) as its size, centre and landmarks."""
    scale = min(1.0, 320 / max(rgb.shape))
    small = cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    padded = np.pad(small, [(0, -side % 32) for side in small.shape[:2]] + [(0, 0)])
    for left, top, width, height, score, landmarks in _detector().detect(padded):
        if score > 0.6:
            size = np.sqrt(width * height / 1.3)
            yield np.array([(size, size), (left + width / 2, top + height / 2), *landmarks]) / scale


_detector = cache(YuNetDetector)
