"""The package as a newcomer meets it: scripts/demo, and a plain `colcon build`."""

import re
import shutil
import sys
from pathlib import Path

from support.ros_process import PATIENCE_S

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


def test_a_build_without_symlinks_stands_without_its_source(graph):
    source = graph.folder / "src"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "install", "log"))
    options = ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    build = graph.run(["colcon", "build", "--paths", source, *options])
    assert build.wait(10 * PATIENCE_S) == 0, build.output
    shutil.rmtree(source)

    prefix = graph.folder / "install" / "prism_ros"
    assert (prefix / "share" / "prism_ros" / "launch" / "prism.launch.py").is_file()
    script = (
        "source install/local_setup.bash; "
        "python -c 'import prism_ros.nodes.prism_node as node; print(node.__file__)' && "
        "install/prism_ros/lib/prism_ros/prism --help && "
        "exec install/prism_ros/lib/prism_ros/face_roi_node"
    )
    process = graph.run(["bash", "-c", script])
    graph.wait_for_report("face_roi_node")
    assert process.output.startswith(str(prefix)) and "estimate" in process.output
