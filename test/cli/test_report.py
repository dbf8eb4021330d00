import base64
import os
import re
from html.parser import HTMLParser

import cv2
import numpy as np
import pytest
from support.browser import chromium
from support.command import ROOT, clip, prism_estimate, write_trace_csv
from support.reports import visit
from support.videos import write_video

from prism_ros.display import report as page
from prism_ros.mission.alerts import Limits
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.simulation.scene import Scene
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


def test_only_ok_rates_are_drawn_in_blue(report):
    def blue_pixels(image):
        return np.all(image == (0xD0, 0x57, 0x0B), axis=2).sum()

    measured, *_, too_short = Page(report.read_text(encoding="utf-8")).images("plot course")
    assert blue_pixels(too_short) < 60 < 500 < blue_pixels(measured)  # the legend has one dot


def test_a_thumbnail_shows_the_face_on_request(tmp_path):
    video, path = write_video(tmp_path / "face.mp4", clip()[:30]), tmp_path / "out.html"
    assert prism_estimate(video, "--report", path, "--thumbnails").status == 0
    (picture,) = Page(path.read_text(encoding="utf-8")).images("face")
    assert YuNetDetector().detect(np.ascontiguousarray(picture[..., ::-1]))[0].score > 0.7


def test_a_crowd_is_listed_in_full_but_plotted_in_part(monkeypatch):
    monkeypatch.setattr(page, "MAX_PLOTTED_FACES", 1)
    crowd = [one for face in (1, 2, 3) for one in visit(0, face, pulse="MOTION")]
    found = Page("".join(page.chapter("crowd", [""], crowd, Limits())))
    assert (found.text.count("heart rate unknown"), len(found.images("plot course"))) == (3, 2)


def test_the_warm_up_does_not_count_against_the_time_measured(report):
    text = Page(report.read_text(encoding="utf-8")).text
    measured_s, first_s = re.search(
        r"measured for (\d+) s of 12 s in view, first after (\d+)", text
    ).groups()
    assert int(measured_s) + int(first_s) == 13


def test_the_rate_of_somebody_who_left_is_not_called_the_one_at_the_end(tmp_path):
    trace = write_trace_csv(tmp_path / "left.csv")
    with trace.open("a") as file:
        file.writelines(f"{frame / 30:.5f},,,\n" for frame in range(450, 1200))
    assert prism_estimate(trace, "--report", tmp_path / "out.html").status == 0
    text = Page((tmp_path / "out.html").read_text(encoding="utf-8")).text
    assert re.search(r"bpm, 2\d s before the end", text)


def test_an_empty_room_gets_a_dated_report_and_a_mistyped_name_costs_none(tmp_path):
    room = Scene(people=[], width=160, height=120).frames(1)
    video, path = write_video(tmp_path / "room.mp4", room), tmp_path / "out.html"
    path.write_text("earlier")
    assert "from an earlier run" in prism_estimate(tmp_path / "rom.mp4", "--report", path).err
    assert path.read_text() == "earlier"
    assert prism_estimate(video, "--report", path).status == 2
    text = Page(path.read_text(encoding="utf-8")).text
    assert "no face was found" in text and re.search(r"Made on \d{4}-\d\d-\d\d", text)


@pytest.mark.slow
def test_a_real_browser_draws_the_plots(report, tmp_path):
    chromium("--window-size=1100,1400", f"--screenshot={tmp_path / 'page.png'}", report.as_uri())
    blue, green, red = cv2.split(cv2.imread(str(tmp_path / "page.png")).astype(int))
    assert ((blue > red + 100) & (blue > green + 50))[700:].sum() > 300


@pytest.mark.slow
def test_it_prints_as_the_table_and_a_page_for_each_person(report, tmp_path):
    chromium(f"--print-to-pdf={tmp_path / 'out.pdf'}", report.as_uri())
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "out.pdf").read_bytes())) == 3
