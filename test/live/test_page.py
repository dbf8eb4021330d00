"""The board, its server, and the page in a real browser."""

import json
import os
import re
import shutil
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from math import nan
from urllib.parse import urlsplit

import pytest
from support.encodings import compress
from support.streams import numbered

from prism_ros.breathing.result import BreathingStatus
from prism_ros.display.board import Board
from prism_ros.display.server import serve
from prism_ros.pulse.result import Status
from prism_ros.vitals.measures import PULSE
from prism_ros.vitals.words import NOTICE, explain

pytestmark = pytest.mark.slow

CHROMIUM = shutil.which("chromium")
CHROMIUM_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def filled(board):
    board.post_rate(3_000_001, Status.OK, 83.7, 0.97)
    board.post_wave(3_000_001, PULSE, [0.0, 1.0, -1.0])
    board.post_rate(3_000_002, Status.TOO_DARK, nan, 0.2)
    board.post_picture(compress(numbered(0)))
    return board


def test_everything_expires_within_two_seconds():
    now_s = [0.0]
    board = filled(Board(lambda: now_s[0]))
    measured, dark = board.read()["rates"]
    assert (measured["rate"], measured["wave"]) == (83.7, [0, 1, -1]) and "rate" not in dark
    now_s[0] = 1.9
    assert (board.read()["rates"], board.read()["picture"]) == ([], None)
    board.post_rate(3_000_001, Status.MOTION, 99.0, 0.1)
    assert "rate" not in board.read()["rates"][0]
    board.post_rate(3_000_001, Status.OK, 80.0, 0.95)
    board.post_wave(3_000_001, PULSE, [nan])
    assert [bpm for _, bpm in board.read()["rates"][0]["trend"]] == [83.7, None, 80.0]
    json.dumps(board.read(), allow_nan=False)


def test_the_server_is_on_loopback_and_answers_only_to_its_own_name():
    with serve(filled(Board())) as url, serve(Board()) as second_url:
        address = urlsplit(url)
        assert address.hostname == "127.0.0.1" and second_url != url

        def status(path, host):
            with closing(HTTPConnection(address.netloc)) as connection:
                connection.request("GET", path, headers={"Host": host})
                return connection.getresponse().status

        for path in ("/", "/state"):
            assert [status(path, host) for host in (address.netloc, "localhost:9000")] == [200, 200]
            for host in ("example.org", "127.0.0.1.example.org", "localhost@example.org", ""):
                assert status(path, host) == 403
        assert status("/server.py", address.netloc) == 404


def shown(board, folder):
    """The page's markup, without its templates, after two seconds on the browser's clock."""
    if not CHROMIUM:
        pytest.skip("needs chromium")
    flags = [*CHROMIUM_FLAGS, *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    with serve(board) as url:
        command = [CHROMIUM, *flags, f"--user-data-dir={folder}", "--virtual-time-budget=2000"]
        run = subprocess.run([*command, "--dump-dom", url], capture_output=True, timeout=120)
    return run.stdout.decode().partition("</style>")[2].partition("<template")[0]


def test_the_page_shows_each_face_and_takes_text_as_text(tmp_path):
    board = filled(Board(lambda: 0.0))
    board.post_rate(3_000_002, BreathingStatus.OK, 18.2, 0.95)
    board.problem = "<b>camera</b>"
    page = shown(board, tmp_path)
    for text in (
        "Face 1",
        "84 bpm",
        "0.97",
        "18 breaths/min",
        *explain(Status.TOO_DARK),
        "&lt;b&gt;camera",
        NOTICE,
    ):
        assert text in page
    assert re.search(r'class="wave" d="M0 0.5', page) and re.search(r'class="trend" d="M1 ', page)
    assert "data:image/jpeg" in page and "hidden" not in page


def test_a_page_that_has_rates_does_not_blame_the_camera(tmp_path):
    board = Board(lambda: 0.0)
    board.post_rate(1, Status.OK, 83.7, 0.97)
    page = shown(board, tmp_path)
    assert "84 bpm" in page and "Waiting for the picture" in page


def test_the_page_clears_itself_when_the_program_dies(tmp_path):
    class Dying(Board):
        def read(self):
            if self.watched:
                raise ConnectionResetError
            return super().read()

    page = shown(filled(Dying(lambda: 0.0)), tmp_path)
    assert NOTICE in page and "has stopped" in page
    assert "bpm" not in page and "hidden" in page
