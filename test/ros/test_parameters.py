import signal
import sys
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_share_directory
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from support.ros_process import PATIENCE_S, command_of

from prism_ros.nodes.config import LISTENING, NODE_CONFIGS


@pytest.mark.parametrize(
    ("node", "changes", "stop"),
    [
        ("face_roi_node", {"max_faces": 2, "device": 0}, signal.SIGINT),
        ("prism_node", {"window_s": 12, "min_confidance": 0.6}, signal.SIGTERM),
    ],
)
def test_parameters_are_described_and_read_only_and_a_signal_ends_the_node(
    graph, node, changes, stop
):
    defaults = Path(get_package_share_directory("prism_ros"), "config", "prism.yaml")
    edited = graph.folder / "edited.yaml"
    edited.write_text(defaults.read_text().replace("queue_size: 30", "queue_size: 70"))
    command = command_of(node, "__ns:=/a/b", **changes)
    process = graph.run([*command[:2], "--params-file", edited, *command[2:]])
    settings = [item for config in NODE_CONFIGS[node] for item in config.settings()]
    names = [item.name for item in settings]

    def call(kind, service, **request):
        return graph.call(kind, f"/a/b/{node}/{service}", kind.Request(**request))

    descriptors = call(DescribeParameters, "describe_parameters", names=names).descriptors
    for item, descriptor in zip(settings, descriptors, strict=True):
        assert descriptor.description == item.description
        ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
        if isinstance(item.default, int | float):
            assert [(r.from_value, r.to_value) for r in ranges] == [item.limits] * bool(item.limits)
        assert all(choice in descriptor.additional_constraints for choice in item.choices)

    values = map(
        parameter_value_to_python, call(GetParameters, "get_parameters", names=names).values
    )
    actual = dict(zip(names, values, strict=True))
    if node == "face_roi_node":
        assert (actual["max_faces"], actual["device"], actual["queue_size"]) == (2, "0", 70)
    else:
        assert (actual["window_s"], actual["queue_size"]) == (12.0, 700)
        assert "min_confidance; did you mean min_confidence?" in process.output
    assert process.output.count("unknown parameter") == len(changes.keys() - set(names))

    change = Parameter("queue_size", value=5).to_parameter_msg()
    (result,) = call(SetParameters, "set_parameters", parameters=[change]).results
    assert not result.successful and "read-only" in result.reason

    assert process.stop(stop) == 0
    assert "Traceback" not in process.output


@pytest.mark.parametrize(
    ("node", "parameters", "words"),
    [
        ("prism_node", {"window_s": 1.0}, "window_s must be between"),
        ("prism_node", {"min_confidence": "high"}, "min_confidence must be a number"),
        ("face_roi_node", {"transport": "theora"}, "transport must be one of auto, raw"),
        ("face_roi_node", {"weights": "/no/such.onnx"}, "/no/such.onnx"),
        ("camera_node", {"video": "/no/such.mp4"}, "/no/such.mp4"),
    ],
)
def test_a_bad_value_is_refused_by_name(graph, node, parameters, words):
    process = graph.start(node, **parameters)
    assert process.wait(PATIENCE_S) == 2
    (line,) = process.output.splitlines()
    assert words in line


@pytest.mark.parametrize(
    ("arguments", "text", "words"),
    [
        (["-r", "image:=/camera/image-raw"], "", "'/camera/image-raw' is no valid name"),
        (["-r", "__ns:=front"], "", "the namespace must start with a slash"),
        ([], "prism_node:\n  window_s: 12", "'ros__parameters:' above window_s"),
        ([], "prism: {ros__parameters: {window_s: 12}}", "sets window_s for prism, but this node"),
    ],
)
def test_a_bad_command_line_or_params_file_gets_one_line(graph, arguments, text, words):
    (graph.folder / "p.yaml").write_text(text)
    process = graph.run([*command_of("prism_node"), "--params-file", "p.yaml", *arguments])
    assert process.wait(PATIENCE_S) == 2
    (line,) = process.output.splitlines()
    assert words in line


def test_a_params_file_as_people_write_it_applies_inside_a_namespace(graph):
    lines = ["prism_node:", "  ros__parameters:", "    min_confidence: 0.99", "    window_s: 15"]
    lines += ["    alphas: [0, 0.5, 1]", "    lambdas_s3: [1e-2, 1]"]
    (graph.folder / "p.yaml").write_text("\r\n".join(lines), encoding="utf-8-sig")
    command = command_of("prism_node", "__ns:=/front", window_s=12)
    graph.run([*command[:2], "--params-file", "p.yaml", *command[2:]])
    request = GetParameters.Request(names=["min_confidence", "window_s", "alphas", "lambdas_s3"])
    values = graph.call(GetParameters, "/front/prism_node/get_parameters", request).values
    assert list(map(parameter_value_to_python, values)) == [0.99, 12.0, [0, 0.5, 1], [0.01, 1]]


@pytest.mark.parametrize("node", NODE_CONFIGS)
@pytest.mark.parametrize(
    "name", ["prism.yaml", "prism_1_1.yaml", "prism_v1_2.yaml", "prism_v1_3.yaml"]
)
def test_the_released_params_file_still_loads(graph, shared_data, node, name):
    stored = Path(__file__).parents[1] / "recordings" / "stored" / name
    path = stored if stored.exists() else shared_data / "released" / name
    process = graph.run([*command_of(node), "--params-file", path])
    graph.wait_for(lambda: process.output, "the node")
    assert process.stop() == 0
    assert LISTENING in process.output and "unknown parameter" not in process.output


COUNT_THREADS = """
import os
for name in [name for name in os.environ if name.endswith("_NUM_THREADS")]:
    del os.environ[name]
from prism_ros.nodes import run
getattr(run, os.environ["NODE"])()
import threadpoolctl
print("threads", {pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
"""


@pytest.mark.parametrize("node", NODE_CONFIGS)
def test_blas_gets_one_thread(graph, node):
    process = graph.run([sys.executable, "-c", COUNT_THREADS], NODE=node)
    graph.wait_for(lambda: LISTENING in process.output, "the node")
    assert process.stop() == 0
    assert "threads {1}" in process.output


def test_qos_overrides_work_or_are_named(graph):
    overrides = {
        "qos_overrides./heart_rate.publisher.durability": "transient_local",
        "qos_overrides./rgb_trace.subscription.reliability": "reliable",
        "qos_overrides./hart_rate.publisher.depth": 5,
    }
    process = graph.start("prism_node", **overrides)
    graph.wait_for_report("prism_node")
    (offer,) = graph.wait_for(lambda: graph.node.get_publishers_info_by_topic("/heart_rate"))
    (wish,) = graph.wait_for(lambda: graph.node.get_subscriptions_info_by_topic("/rgb_trace"))
    assert offer.qos_profile.durability.name == "TRANSIENT_LOCAL"
    assert wish.qos_profile.reliability.name == "RELIABLE"
    assert process.output.count("Ignoring") == process.output.count("hart_rate") == 1

    bad = graph.start("prism_node", **{"qos_overrides./heart_rate.publisher.history": "much"})
    assert bad.wait(PATIENCE_S) == 2
    assert "history cannot be applied" in bad.output and "Traceback" not in bad.output
