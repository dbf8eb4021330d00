"""What users were promised, line by line in interface.txt, against what the source offers.

A line there may never change or go. After a deliberate addition, add its line to the file.
"""

import argparse
import ast
import dataclasses
import inspect
import re
from enum import Enum
from pathlib import Path

from prism_ros import api
from prism_ros.cli.main import build_parser
from prism_ros.cli.output import BREATHING_COLUMNS, CSV_COLUMNS, INPUT_COLUMN
from prism_ros.evaluation.metrics import Metrics, Reliability
from prism_ros.evaluation.tables import WindowRow
from prism_ros.mission.table import COLUMNS as MISSION_COLUMNS
from prism_ros.nodes.config import NODE_CONFIGS, CameraConfig, allowed_values
from prism_ros.vitals.single import SingleMonitor

ROOT = Path(__file__).parents[1]


def sources(*patterns):
    for path in sorted(path for pattern in patterns for path in ROOT.glob(pattern)):
        yield path.name, path.read_text(encoding="utf-8")


def messages():
    """A type is one line, since any change to its fields' order breaks recorded bags."""
    for name, text in sources("msg/*", "srv/*", "action/*"):
        lines = [" ".join(line.split("#")[0].split()) for line in text.splitlines()]
        yield f"fields {name}: " + "; ".join(line for line in lines if line and "=" not in line)
        yield from (f"constant {name}: {line}" for line in lines if "=" in line)


def parameters():
    for node, configs in {**NODE_CONFIGS, "camera_node": (CameraConfig,)}.items():
        for item in (item for config in configs for item in config.settings()):
            yield f"parameter {node} {item.name}={item.default!r} {allowed_values(item)}".strip()


def launch_arguments():
    """Read from the source, as launch need not be installed. Some are declared from a dict."""
    for name, text in sources("launch/*.py"):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "DeclareLaunchArgument":
                defaults = [ast.unparse(k.value) for k in node.keywords if k.arg == "default_value"]
                if isinstance(node.args[0], ast.Constant):
                    yield f"launch {name} {node.args[0].value}={''.join(defaults)}"
            elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).endswith("METERS"):
                yield from (f"launch {name} {key.value}=''" for key in node.value.keys)
            elif isinstance(node, ast.DictComp | ast.GeneratorExp):
                for table in (n for n in ast.walk(node) if isinstance(n, ast.Dict)):
                    yield from (f"launch {name} {key.value}=''" for key in table.keys if key)


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            names = " ".join(action.option_strings) or action.dest
            default = "" if action.dest == "cache" else f"={action.default!r}"  # under $HOME
            yield f"flag {command} {names}{default}"
    yield from (f"method {name}" for name in api.METHODS)


def columns():
    yield "csv estimate: " + ",".join([*CSV_COLUMNS, INPUT_COLUMN, *BREATHING_COLUMNS])
    yield "csv mission: " + ",".join(MISSION_COLUMNS)
    for table in (Metrics, Reliability, WindowRow):
        yield f"csv {table.__name__}: " + ",".join(f.name for f in dataclasses.fields(table))


def python_api():
    def call(function):
        """Names, kinds and which have defaults; annotations print differently in each Python."""
        return ", ".join(
            p.name + "*" * (p.kind is p.KEYWORD_ONLY) + "=" * (p.default is not p.empty)
            for p in inspect.signature(function).parameters.values()
        )

    for name in api.__all__:
        thing = getattr(api, name)
        if name in ("METHODS", "InputError"):
            yield f"python {name}"
        elif inspect.isclass(thing) and issubclass(thing, Enum):
            yield from (f"python {name}.{member.name}={member.value}" for member in thing)
        else:
            yield f"python {name}({call(thing)})"
            monitor = vars(SingleMonitor) if name in ("PulseMonitor", "BreathingMonitor") else {}
            for member, value in (
                {**monitor, **vars(thing)}.items() if inspect.isclass(thing) else ()
            ):
                if inspect.isfunction(value) and member[0] != "_":
                    yield f"python {name}.{member}({call(value)})"
                elif isinstance(value, property):
                    yield f"python {name}.{member}"


def offered():
    parts = messages, parameters, launch_arguments, flags, columns, python_api
    return {line for part in parts for line in part()}


def by_choice(lines):
    """A list of choices as a line for each, so that it may grow and not shrink."""
    for line in lines:
        name, _, choices = line.partition(" One of ")
        each = [f"{name} may be {choice}" for choice in choices.rstrip(".").split(", ")]
        yield from each if choices else [line]


def has_grown(line, lines):
    """Whether a table has gained columns at its end, or a call has gained optional arguments."""
    start, end = map(re.escape, re.fullmatch(r"(.*?)((?:, \w+\*)*\)?)", line).groups())
    more = {"csv": r"(,\w+)+", "python": r"(, \w+\*?=)+" + end}.get(line.split()[0])
    return bool(more) and any(re.fullmatch(start + more, other) for other in lines)


def test_the_public_interface_is_the_promised_one():
    promised = set((ROOT / "test" / "interface.txt").read_text(encoding="utf-8").splitlines())
    promised = {line for line in promised if not line.startswith("ros ")}  # see ros/test_graph.py
    kept = set(by_choice(offered()))
    broken = {line for line in set(by_choice(promised)) - kept if not has_grown(line, kept)}
    assert sorted(broken) == [], "these promises are broken"
    assert sorted(offered() - promised) == [], "these are new: add them to interface.txt"
