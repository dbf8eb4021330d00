"""The package as a newcomer meets it: scripts/demo, and a plain `colcon build`."""

import os
import re
import shutil
import sys
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Image
from support.browser import state_of
from support.lent import lent_clip
from support.ros_feeds import portrait, stamp_of
from support.ros_process import PATIENCE_S, command_of
from support.streams import FPS, PASSWORD, http_camera, mjpeg, mjpeg_camera, muxed
from support.videos import write_video

from prism_ros.evaluation.scoring import Scorer
from prism_ros.evaluation.truth import counted_rate_bpm
from prism_ros.recordings.datasets import find_entries

ROOT = Path(__file__).resolve().parents[2]


def demo(graph, *arguments):
    process = graph.run([sys.executable, ROOT / "scripts" / "demo.py", *arguments])
    assert process.wait(3 * PATIENCE_S) == 0, process.output
    return process.output, [float(bpm) for bpm in re.findall(r"([\d.]+) bpm", process.output)]


def test_the_simulated_person_is_measured_and_no_frame_is_lost(graph):
    output, bpms = demo(graph, "--bpm", 97, "--seconds", 12)
    assert len(bpms) >= 2 and all(abs(bpm - 97) < 2 for bpm in bpms), output
    assert "Published 360 frames" in output
    assert output.count("Received 360 frames; 0 were bad, and 0 more were dropped") == 2


def test_a_real_face_is_measured(graph, shared_data):
    output, bpms = demo(graph, shared_data / "videos" / "mit_evm_face.mp4")
    assert bpms and all(abs(bpm - 52.7) < 3 for bpm in bpms), output


def test_a_real_climb_comes_out_of_both_nodes(graph, shared_data):
    video = shared_data / "ubfc-videos" / "subject10.mp4"
    _, reference, _ = Scorer(()).read(next(iter(find_entries([video]))))
    output, _ = demo(graph, video, "--seconds", 0)
    rates = [(float(t), float(bpm)) for t, bpm in re.findall(r"([\d.]+) s .*?([\d.]+) bpm", output)]
    bpms = np.array([bpm for _, bpm in rates])
    # The finger's rate climbs from about 90 to 120.
    assert np.histogram(bpms, [80, 95, 105, 115, 125])[0].min() >= 1, output
    errors_bpm = [abs(bpm - counted_rate_bpm(reference, t_s)) for t_s, bpm in rates if t_s >= 10]
    assert len(errors_bpm) >= 35 and np.mean(np.less(errors_bpm, 5)) >= 0.95, output


def test_a_real_clip_with_a_lent_pulse_is_measured(graph, shared_data, tmp_path):
    images, _ = lent_clip(shared_data / "clips" / "hands_on_face.mp4", 112)
    lossless = {"codec": "libx264rgb", "pix_fmt": "rgb24", "fps": 25}
    options = {"qp": "0", "preset": "ultrafast"}
    path = write_video(tmp_path / "lent.mkv", islice(images, 375), options=options, **lossless)
    output, bpms = demo(graph, path)
    assert len(bpms) >= 4 and all(abs(bpm - 112) < 5 for bpm in bpms), output


def test_a_stream_is_shown_on_the_page_and_its_password_nowhere(graph):
    with mjpeg_camera(lambda: mjpeg(portrait(), every=5)) as url:
        command = [sys.executable, ROOT / "scripts" / "demo.py", url, "--view"]
        process = graph.run(command, no_proxy="127.0.0.1")
        page = graph.wait_for(lambda: re.search(r"View at (\S+)\n", process.output))[1]

        def shows_a_face():
            graph.spin_for(0.1)
            state = state_of(page)
            return state["picture"] and state["people"]

        assert graph.wait_for(shows_a_face)[0]["number"] >= 1
        assert process.stop() == 130
    assert PASSWORD not in process.output and "Traceback" not in process.output


def test_the_simulated_mission_ends_with_the_board_pointing_at_the_stopped_breaths(graph):
    process = graph.run([sys.executable, ROOT / "scripts" / "demo.py", "--mission"])
    page = graph.wait_for(lambda: re.search(r"View at (\S+)\n", process.output))[1]
    for text in ("face 2", "face 3", "breaths stopped", "The mission is over"):
        graph.wait_for(lambda text=text: text in process.output, text)
    stopped, fast, *calm = (
        [sign["finding"]["rate"] for sign in person["signs"]] for person in state_of(page)["people"]
    )
    assert stopped == [pytest.approx(58, abs=3), None] and fast == pytest.approx([134, 34], abs=3)
    assert calm[-1] == pytest.approx([84, 20], abs=3)
    assert len(calm) == (1 if find_spec("tf2_ros") else 2)
    assert process.stop() == 130 and "Traceback" not in process.output


def test_camera_node_keeps_a_password_out_of_its_parameters(graph):
    events = graph.collect(ParameterEvent, "/parameter_events")
    images = graph.collect(Image, "image")
    with http_camera(partial(muxed, "mpegts", "libx264", step=2)) as url:
        process = graph.run(command_of("camera_node", video=url), no_proxy="127.0.0.1")
        graph.wait_for(lambda: len(images) >= 10)
        request = GetParameters.Request(names=["video"])
        (video,) = graph.call(GetParameters, "camera_node/get_parameters", request).values
        assert process.stop() == 0
    assert video.string_value.startswith("http://127.0.0.1:")
    assert PASSWORD not in f"{events} {process.output}"
    steps_ns = np.diff([stamp_of(image) for image in images])
    assert np.median(steps_ns) == pytest.approx(2e9 / FPS, abs=1000)  # its own, not its arrival


def plain_install(graph):
    """One that .ci/run has made already, or else a new one. Its source is gone."""
    given = os.environ.get("PRISM_PLAIN_INSTALL")
    if given and Path(given, "prism_ros").is_dir():
        return Path(given)
    source = graph.folder / "src"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "install", "log"))
    options = ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    build = graph.run(["colcon", "build", "--paths", source, *options])
    assert build.wait(10 * PATIENCE_S) == 0, build.output
    shutil.rmtree(source)
    return graph.folder / "install"


def test_a_build_without_symlinks_stands_without_its_source(graph):
    install = plain_install(graph)
    prefix = install / "prism_ros"
    assert not [path for path in prefix.rglob("*") if path.is_symlink()]
    assert list(prefix.rglob("display/page.html"))
    assert (prefix / "share" / "prism_ros" / "launch" / "prism.launch.py").is_file()
    script = (
        f"source {install}/local_setup.bash; "
        "python -c 'import prism_ros.nodes.prism_node as node; print(node.__file__)' && "
        f"{prefix}/bin/prism --help && "
        f"exec {prefix}/lib/prism_ros/face_roi_node"
    )
    process = graph.run(["bash", "-c", script])
    graph.wait_for_report("face_roi_node")
    assert process.output.startswith(str(prefix)) and "estimate" in process.output
