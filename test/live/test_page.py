"""The board, its server, and the page in a real browser."""

import json
import re
from contextlib import closing
from http.client import HTTPConnection
from math import inf, nan
from urllib.parse import urlsplit

import pytest
from support.browser import shown
from support.encodings import compress
from support.reports import RUN, report, visit
from support.streams import numbered

from prism_ros.display import board as board_module
from prism_ros.display.board import Board
from prism_ros.display.server import serve
from prism_ros.errors import InputError
from prism_ros.pulse.result import Status
from prism_ros.vitals.measures import PULSE
from prism_ros.vitals.words import NOTICE, explain


class Timed(Board):
    """Its clock stands still until `t_s` is set."""

    t_s = 0.0

    def __init__(self, *reports, pictured=False):
        super().__init__("clip.mp4", pictured=pictured, now_s=lambda: self.t_s)
        self.post_all(reports)

    def post_all(self, reports):
        for one in reports:
            self.t_s = one.record.t_s
            self.post(one)

    def pulse(self):
        return self.people()[0]["signs"][0]


def test_a_rate_is_past_within_two_seconds_and_then_stays_with_its_age():
    board = Timed(report(0, pulse=84))
    board.post_picture(b"jpeg")
    assert board.pulse()["now"] and board.read()["picture"]
    board.t_s = 1.9
    assert not board.pulse()["now"] and not board.read()["picture"]
    board.t_s = 300
    assert (board.pulse()["finding"]["rate"], board.pulse()["finding"]["age_s"]) == (84, 300)


def test_a_doubt_is_told_beside_the_last_rate_and_no_guess_is():
    board = Timed(report(0, pulse=84), report(1, pulse="MOTION"))
    assert not board.pulse()["now"] and board.pulse()["doubt"]["cause"] == "too much motion"
    board.post_all([report(2, pulse=80)])
    board.post_wave(RUN + 1, PULSE, [1.0, 0.0, nan, -1.0])
    assert board.pulse()["trend"][-4:] == [None, 84, None, 80]
    assert board.pulse()["wave"] == [1, None, None, -1]
    assert "99" not in json.dumps(board.read(), allow_nan=False)


def test_a_place_that_is_unsure_without_bound_leaves_the_state_valid():
    state = json.dumps(Timed(report(0, at=(1, 1), sd_m=inf)).read(), allow_nan=False)
    assert "map x 1" in state


def test_a_rate_is_past_as_soon_as_its_person_is_out_of_the_picture():
    board = Timed(report(0))
    board.see([RUN + 2])
    assert not board.pulse()["now"]


def test_a_second_visit_shows_the_first_one_s_rate_until_it_has_its_own():
    board = Timed(*visit(0, at=(2, 0), pulse=90), report(60, 2, "WARMING_UP", at=(2, 0)))
    assert (board.pulse()["finding"]["rate"], board.pulse()["finding"]["age_s"]) == (90, 56)
    assert not board.pulse()["now"] and len(board.people()[0]["visits"]) == 2


def test_alerts_sort_first_and_stopped_breaths_before_all():
    facts = [
        {},
        {"pulse": "TOO_DARK"},
        {"pulse": "IRREGULAR"},
        {"pulse": 140, "breathing": 8},
        {"breathing": "BREATHS_STOPPED"},
    ]
    board = Timed(*(r for i, own in enumerate(facts, 1) for r in visit(20 * i, i, **own)))
    assert [person["number"] for person in board.people()] == [5, 4, 3, 2, 1]


def test_a_robot_or_one_of_its_nodes_is_silent_within_three_seconds():
    board = Timed()
    board.hear("dog", "face_roi_node")
    board.t_s = 2.5
    assert board.read()["sources"][0]["life_s"] < 0
    board.hear("dog", "prism_node")
    (dog,) = board.read()["sources"]
    assert dog["life_s"] > 0 and dog["problem"] == "face_roi_node is silent"


def test_a_full_board_drops_what_found_least_and_says_so(monkeypatch):
    monkeypatch.setattr(board_module, "MOST_VISITS", 3)
    board = Timed(report(0, 1, 150), report(1, 2), report(2, 3, "MOTION", "MOTION"), report(3, 4))
    assert {person["number"] for person in board.people()} == {1, 2, 4}
    assert board.read()["forgotten"] == 1


def test_the_server_is_on_loopback_and_answers_only_to_its_own_name():
    with serve(Timed()) as url, serve(Timed(), host="") as second_url:
        address = urlsplit(url)
        assert address.hostname == urlsplit(second_url).hostname == "127.0.0.1"
        assert second_url != url

        def status(path, host):
            with closing(HTTPConnection(address.netloc)) as connection:
                connection.request("GET", path, headers={"Host": host})
                return connection.getresponse().status

        for path in ("/", "/state"):
            for host in (address.netloc, "localhost:9000", "[::1]:80"):
                assert status(path, host) == 200
            for host in ("example.org", "127.0.0.1.example.org", "localhost@example.org", ""):
                assert status(path, host) == 403
        assert status("/server.py", address.netloc) == 404
        with pytest.raises(InputError, match="in use"), serve(Timed(), port=address.port):
            pass


def page_of(board, seconds=1):
    with serve(board) as url:
        return shown(url, seconds)


@pytest.mark.slow
def test_the_page_shows_each_face_and_takes_text_as_text():
    board = Timed(report(0, 1, 83.7), report(0, 2, "TOO_DARK", 18.2), pictured=True)
    board.post_wave(RUN + 1, PULSE, [0.5, 1.0, 0.0, -1.0, -0.5])
    board.post_picture(compress(numbered(0)))
    board.hear("", "", "<b>camera</b>")
    page = page_of(board)
    for text in (">84<", "0.97", ">18<", *explain(Status.TOO_DARK), "&lt;b&gt;camera", NOTICE):
        assert text in page
    assert 'd="M0 0.25h0L0.25 0M0.75 1h0L1 0.75"' in page  # with its gap
    assert "data:image/jpeg" in page and "clip.mp4" in page


@pytest.mark.slow
def test_a_page_that_has_rates_does_not_blame_the_camera_and_one_without_gives_advice():
    assert "Waiting for the picture" in page_of(Timed(report(0), pictured=True))
    empty = Timed(pictured=True)
    empty.post_picture(compress(numbered(0)))
    assert "Rates unknown: nobody is found. Show" in page_of(empty)


@pytest.mark.slow
def test_a_hundred_people_are_shown_with_the_alarm_first():
    crowd = [report(0, face, at=(face, 0), frame="<i>map") for face in range(1, 100)]
    page = page_of(Timed(*crowd, report(0, 100, breathing="BREATHS_STOPPED")))
    rows = re.findall(r"<article.*?</article>", page, re.DOTALL)
    assert len(rows) == 100 and "grave" in rows[0] and "check the person now" in rows[0]
    assert "100 people, 1 with an alert" in page and "&lt;i&gt;map&nbsp;x&nbsp;1," in page


@pytest.mark.slow
def test_every_rate_is_past_when_the_program_dies():
    class Dying(Timed):
        def read(self):
            if self.watched:
                raise ConnectionResetError
            return super().read()

    page = page_of(Dying(report(0, pulse=84)), seconds=3)
    assert "has stopped" in page and "rover: silent" in page
    assert ">84<" in page and " s ago" in page and "sign now" not in page
