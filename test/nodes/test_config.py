from pathlib import Path

import yaml

from prism_ros.nodes.config import NODE_CONFIGS, parameter_file

PATH = Path(__file__).resolve().parents[2] / "config" / "prism.yaml"


def test_the_parameter_file_is_up_to_date():
    hint = "run: python -m prism_ros.nodes.config > config/prism.yaml"
    assert PATH.read_text() == parameter_file(), hint


def test_the_parameter_file_gives_the_defaults_and_no_name_is_used_twice():
    sections = yaml.safe_load(PATH.read_text())
    for node, configs in NODE_CONFIGS.items():
        values = sections[f"/**/{node}"]["ros__parameters"]
        for config in configs:
            own = {item.name: values.pop(item.name) for item in config.settings()}
            assert config(**own) == config()
        assert not values
