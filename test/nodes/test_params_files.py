import random

import pytest
import yaml

from prism_ros.errors import InputError
from prism_ros.nodes.config import NODE_CONFIGS, parameter_file
from prism_ros.nodes.parameters.params_files import ParamsFile, tidy_value

STRICT = "{ros__parameters: {min_confidence: 0.99}}"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "p.yaml").write_bytes(text.encode(encoding))
        return ParamsFile(str(tmp_path / "p.yaml"))

    return read


def check(file, full_name, program="prism_node"):
    names = {item.name for config in NODE_CONFIGS[program] for item in config.settings()}
    file.check_applies(program, full_name, names)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_means_the_same_however_it_was_saved(read, encoding):
    text = "# für Ärzte\n" + parameter_file()
    file = read(text.replace("\n", "\r\n"), encoding)
    assert yaml.safe_load(file.as_yaml()) == yaml.safe_load(text)


def test_words_keep_their_quotes_and_whole_numbers_join_a_list_of_floats(read):
    values = 'a: "1e-3", b: 1e-3, c: [0, 0.5, -1], d: [1, 2], e: &x "on", f: *x'
    text = read(f"/**: {{ros__parameters: {{{values}}}}}").as_yaml()
    lines = ['a: "1e-3"', "b: 1e-3", "c: [0.0, 0.5, -1.0]", "d: [1, 2]", 'e: "on"', 'f: "on"']
    assert [line.strip() for line in text.splitlines()[2:8]] == lines
    assert tidy_value("alphas", "[0, 0.5, 1]") == "[0.0, 0.5, 1.0]"


@pytest.mark.parametrize("name", ["prism_node", "/prism_node"])
def test_a_name_without_a_namespace_applies_in_any(read, name):
    file = read(f"{name}: {STRICT}")
    check(file, "/robot/front/prism_node")
    assert list(yaml.safe_load(file.as_yaml())) == ["/**/prism_node"]


@pytest.mark.parametrize(
    ("text", "node"),
    [
        (f"prism_nod: {STRICT}", "/prism_node"),
        (f"triage: {STRICT}", "/prism_node"),
        (f"/**/prism_node: {STRICT}\nprism: {STRICT}", "/prism_node"),
        (f"/front/prism_node: {STRICT}", "/hand/prism_node"),
        (f"/*/prism_node: {STRICT}", "/robot/front/prism_node"),
        (f"/**/prism_node: {STRICT}", "/renamed"),
    ],
)
def test_a_section_for_the_node_that_would_be_passed_over_is_refused(read, text, node):
    with pytest.raises(InputError, match=f"sets min_confidence for .*, but this node is {node};"):
        check(read(text), node)


def test_other_nodes_and_other_cameras_may_share_the_file(read):
    driver = "usb_cam: {ros__parameters: {device: /dev/video0, queue_size: 3}}"
    cameras = f"prism_node: {STRICT}\nfront: {{prism_node: {STRICT}}}"
    file = read(f"{driver}\n{cameras}")
    assert list(yaml.safe_load(file.as_yaml())) == ["/usb_cam", "/prism_node", "/front/prism_node"]
    check(file, "/prism_node")
    check(file, "/front/prism_node")
    check(file, "/front/face_roi_node", "face_roi_node")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("prism_node:\n  min_confidence: 0.99", "'ros__parameters:' above min_confidence"),
        ("prism_node:\n  ros_parameters:\n    window_s: 12", "'ros__parameters:' above window_s"),
        ("ros__parameters:\n  window_s: 12", "needs a node's name above"),
        ("/**:\n\tros__parameters:", "is not YAML on line 2"),
        ("/**:\n  ros__parameters:\n    window_s:", "gives no value for window_s"),
        ("/**:\n  ros__parameters:\n    window_s:12", "needs lines of 'name: value'"),
        (f"prism-node: {STRICT}", "prism-node, which is not a valid name"),
        (
            "/**: {ros__parameters: {alphas: [0.5, high]}}",
            "mixes kinds of value in the list alphas",
        ),
        ("/**: {ros__parameters: {alphas: []}}", "gives no value for alphas"),
        ("&a {b: *a}", "has no node's name"),
    ],
)
def test_a_mistake_is_named(read, text, words):
    with pytest.raises(InputError, match=f"p.yaml .*{words}"):
        check(read(text), "/prism_node")


def test_a_damaged_file_is_read_or_refused_in_one_line(read):
    rng, refused = random.Random(0), 0
    whole = "/**:\n  ros__parameters:\n    a: [1, 2.5]\n    b: 'x'\nn:\n  ros__parameters: {c: 1}\n"
    for _ in range(500):
        letters = list(whole)
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(len(letters))] = rng.choice("[]{}:-&*!?|>'\"#, \n\0é")
        try:
            check(file := read("".join(letters)), "/prism_node")
            yaml.compose(file.as_yaml())
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert 100 < refused < 490
