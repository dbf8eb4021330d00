"""`prism live`, and the measuring behind it."""

import csv
import signal
import subprocess

import pytest
from support.browser import state_of
from support.command import CLIP_BPM, CLIP_FPS, ENVIRONMENT, PRISM, clip, write_trace_csv
from support.streams import PASSWORD, mjpeg_camera, wait_for
from support.videos import write_video

from prism_ros import api
from prism_ros.cli.main import main
from prism_ros.cli.output import BREATHING_COLUMNS, CSV_COLUMNS
from prism_ros.live import measuring
from prism_ros.live.measuring import Measurement
from prism_ros.live.sources import Captured, Source
from prism_ros.version import version

pytestmark = pytest.mark.slow


class Scripted(Source):
    """The clip at once, with stamps that run at `pace` times its arrival; then silence."""

    def __init__(self, seconds, pace=1.0):
        super().__init__()
        self._silences = 0
        self._frames = [
            Captured(round(t_s * pace * 1e9), round(t_s * 1e9), api.from_rgb(rgb))
            for t_s, rgb in clip()[: seconds * CLIP_FPS]
        ]

    def take(self, timeout_s):
        self._silences += not self._frames
        self.finished = self._silences > 2
        return [self._frames.pop(0)] if self._frames else []


def until_lost(source, monkeypatch):
    monkeypatch.setattr(measuring, "SILENT_S", 0.0)
    warnings = []
    measurement = Measurement(api.FaceConfig(), api.PulseConfig())
    estimates = list(measurement.run(source, "auto", warnings.append))
    assert estimates[-1].pulse.status is api.Status.FACE_LOST
    return estimates, warnings


def test_a_face_is_reported_lost_when_the_frames_stop(monkeypatch):
    estimates, _ = until_lost(Scripted(2), monkeypatch)
    assert [round(estimate.t_s) for estimate in estimates] == [1, 2, 2]


def test_a_camera_with_a_wrong_clock_gives_no_rate(monkeypatch):
    estimates, warnings = until_lost(Scripted(9, pace=0.84), monkeypatch)
    assert estimates[-1].t_s < 6 and any("clocks disagree" in warning for warning in warnings)


def test_a_video_is_printed_written_and_shown(tmp_path):
    video = write_video(tmp_path / "clip.mp4", clip(), fps=CLIP_FPS)
    command = [*PRISM, "live", video, "--csv", tmp_path / "rates.csv", "--view"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as process:
        url = process.stderr.readline().split()[-1]
        wait_for(lambda: (state := state_of(url))["picture"] and state["people"])
        assert state_of(url)["title"] == "clip.mp4"
        out, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    rows = list(csv.DictReader((tmp_path / "rates.csv").read_text().splitlines()))
    assert tuple(rows[0]) == CSV_COLUMNS + BREATHING_COLUMNS and len(rows) == out.count("\n")
    bpms = [float(row["bpm"]) for row in rows if row["bpm"]]
    assert bpms == pytest.approx([CLIP_BPM] * out.count(" bpm"), abs=3) and bpms
    assert rows[0]["breathing_status"] == "warming_up" and "breathing unknown" in out
    assert float(rows[-1]["breaths_per_min"]) == pytest.approx(15, abs=1)


def test_ctrl_c_ends_a_stream_quietly_and_leaves_an_earlier_csv(tmp_path):
    table = tmp_path / "rates.csv"
    table.write_text("earlier")
    with mjpeg_camera() as url:
        command = [*PRISM, "live", url, "--csv", table]
        environment = {**ENVIRONMENT, "no_proxy": "127.0.0.1"}
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as process:
            assert b"medical" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, table.read_text()) == (130, "earlier")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["live", "missing.mp4"], "no such file"),
        (["live", "trace.csv"], "prism estimate"),
        (["live", "trace.csv", "--csv", "trace.csv"], "is an input"),
        (["live", f"ftp://medic:{PASSWORD}@127.0.0.1/"], "must start with"),
        (["live", f"medic:{PASSWORD}@127.0.0.1/"], "must start with"),
        (["live", "trace.csv", f"rtsp://medic:{PASSWORD}@127.0.0.1/"], "unrecognized"),
        ([f"rtsp://medic:{PASSWORD}@127.0.0.1/"], "invalid choice"),
        (["estimate", f"rtsp://medic:{PASSWORD}@127.0.0.1/"], "prism live"),
        (["live", "trace.csv", "--port", "9000"], "add --view"),
        (["mission", f"rtsp://medic:{PASSWORD}@127.0.0.1/"], "prism live"),
        (["estimate", "0"], "prism live"),
    ],
)
def test_bad_input_gets_one_line_and_no_password(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_trace_csv(tmp_path / "trace.csv")
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert cause in err and err.count("\n") == 1 and PASSWORD not in out + err


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"prism {version()}\n"
