import numpy as np
import pytest
from support.encodings import RAW, compress, through

from prism_ros.images.decoding import decode_compressed, from_rgb
from prism_ros.people.pipeline import FacePipeline
from prism_ros.pulse.result import Status
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.vitals.single import PulseMonitor

pytestmark = pytest.mark.slow

BPM = 87


@pytest.fixture(scope="module")
def images():
    scene = Scene(fps=12, width=160, height=144, people=[Person(BPM, face_px=80)])
    return list(scene.frames(13))


def estimates(images, decode):
    pipeline, monitor = FacePipeline(), PulseMonitor()
    traces = (pipeline.process(decode(rgb), round(t_s * 1e9)) for t_s, rgb in images)
    return [estimate for trace in traces for estimate in monitor.push(trace)]


@pytest.fixture(scope="module")
def plain(images):
    return estimates(images, from_rgb)[-1]


@pytest.mark.parametrize("encoding", [*RAW, "jpeg", "png"])
def test_every_encoding_gives_the_same_rate(images, plain, encoding):
    layout = {"padding": 3, "is_bigendian": "a" in encoding}
    estimate = estimates(images, lambda rgb: through(rgb, encoding, **layout))[-1]
    assert (estimate.face_id, estimate.status) == (1, Status.OK)
    assert estimate.bpm == pytest.approx(plain.bpm, abs=0.5)
    assert estimate.bpm == pytest.approx(BPM, abs=1)


@pytest.mark.parametrize("encoding", ["bgr8", "bayer_rggb8", "nv21", "jpeg"])
def test_grey_sent_as_colour_gets_the_status_that_says_so(images, encoding):
    estimate = estimates(images, lambda rgb: through(rgb[..., [1, 1, 1]], encoding))[-1]
    assert estimate.status is Status.NO_COLOUR


def test_jpegs_that_lost_their_middle_and_still_decode_give_no_wrong_rate(images):
    random = np.random.default_rng(0)

    def lossy(rgb):
        data = compress(rgb)
        if random.random() < 0.05:
            data = data[: random.integers(700, len(data) - 2)].rstrip(b"\xff") + data[-2:]
        return decode_compressed(data, "jpeg")

    found = estimates(images, lossy)
    assert len(found) >= 12
    assert [e.bpm for e in found if abs(e.bpm - BPM) > 2] == []
