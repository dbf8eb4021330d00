import base64
import os
import shutil
import subprocess
from html.parser import HTMLParser

import cv2
import numpy as np
import pytest
from support.command import ROOT, clip, prism_estimate, write_trace_csv
from support.videos import write_video

from prism_ros import api
from prism_ros.display import report as page
from prism_ros.offline.analysis import Analysis
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.version import version

MARKUP = "<script>alert(1)<&\"'>"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def images(self, role):
        sources = [found["src"] for _, found in self.tags if found.get("class") == role]
        files = [base64.b64decode(source.partition(",")[2]) for source in sources]
        return [cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_COLOR) for file in files]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    inputs = [
        write_video(folder / f"{MARKUP}.mp4", clip()),
        write_trace_csv(folder / "short.csv", seconds=2),
        folder / f"missing {MARKUP}",
    ]
    assert prism_estimate(*inputs, "--report", folder / "out.html").status == 2
    return folder / "out.html"


def test_the_page_is_self_contained_and_shows_no_face_unasked(report):
    found = Page(report.read_text(encoding="utf-8"))
    links = [v for _, tag in found.tags for k, v in tag.items() if k in ("src", "href")]
    assert {link[:15] for link in links} == {"data:image/png;"}
    assert "url(" not in found.text
    for fact in (
        "heart rate 8",
        "heart rate unknown",
        f"prism {version()}",
        "min_confidence 0.9",
        "keep the camera",
        "too short",
        "Not a medical device",
    ):
        assert fact in found.text


def test_names_stay_text(report):
    found = Page(report.read_text(encoding="utf-8"))
    assert "script" not in dict(found.tags)
    assert f"{MARKUP}.mp4" in found.text
    assert f"missing {MARKUP}: no such file" in found.text


def test_a_warning_that_names_a_file_in_a_code_page_is_written(tmp_path):
    whole = (ROOT / "test" / "recordings" / "stored" / "rgb_trace_v1.mcap").read_bytes()
    bag, path = tmp_path / os.fsdecode(b"caf\xe9.mcap"), tmp_path / "out.html"
    bag.write_bytes(whole[:-20])
    assert prism_estimate(bag, "--report", path).status == 0
    assert r"caf\udce9.mcap: cut off" in Page(path.read_text(encoding="utf-8")).text


def test_only_ok_rates_are_drawn_in_green(report):
    def green_pixels(image):
        return np.all(image == (0x4B, 0x7A, 0x0B), axis=2).sum()

    measured, *_, too_short = Page(report.read_text(encoding="utf-8")).images("plot course")
    assert green_pixels(too_short) < 60 < 500 < green_pixels(measured)  # the legend has one dot


def test_a_thumbnail_shows_the_face_on_request(tmp_path):
    video, path = write_video(tmp_path / "face.mp4", clip()[:30]), tmp_path / "out.html"
    assert prism_estimate(video, "--report", path, "--thumbnails").status == 0
    (picture,) = Page(path.read_text(encoding="utf-8")).images("face")
    assert YuNetDetector().detect(np.ascontiguousarray(picture[..., ::-1]))[0].score > 0.7


def test_a_crowd_is_listed_in_full_but_plotted_in_part(monkeypatch):
    monkeypatch.setattr(page, "MAX_PLOTTED_FACES", 1)
    lost = tuple(api.TimedEstimate(0, i, api.Status.FACE_LOST, t_s=1) for i in range(3))
    found = Page(page.section("crowd", api.Result(lost, 1, 30, ()), Analysis(), {}))
    assert (found.text.count("heart rate unknown"), len(found.images("plot course"))) == (3, 1)


@pytest.mark.slow
def test_a_real_browser_draws_the_plots(report, tmp_path):
    browser = shutil.which("chromium")
    if browser is None:
        pytest.skip("chromium is not installed")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync window-size=1100,1400"
    flags += " no-sandbox" if os.geteuid() == 0 else ""
    paths = [f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={tmp_path / 'page.png'}"]
    command = [browser, *(f"--{flag}" for flag in flags.split()), *paths, report.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    blue, green, red = cv2.split(cv2.imread(str(tmp_path / "page.png")).astype(int))
    assert ((green > red + 50) & (green > blue + 20)).sum() > 300
