"""Parameter files as people write them, checked and put in the form that ROS takes. Needs no ROS.

ROS passes over a section that matches no node in silence, and fails on others without saying where.
"""

from __future__ import annotations

import codecs
import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from prism_ros.errors import InputError

PARAMETERS = "ros__parameters"
OWN_NODES = ("face_roi_node", "prism_node", "camera_node")
# Other packages' nodes may share a file, and have parameters of these names too.
COMMON_NAMES = {"clock", "device", "method", "queue_size", "reliability", "transport", "weights"}
_TAG = "tag:yaml.org,2002:"


@dataclass
class Section:
    written: str  # the node's name, as in the file
    pattern: str  # absolute, with ROS's wildcards
    parameters: yaml.MappingNode

    @property
    def node(self) -> str:
        return self.pattern.rpartition("/")[2]

    @property
    def names(self) -> set[str]:
        return {str(key.value) for key, _ in self.parameters.value} - {"use_sim_time"}

    @property
    def empty_lists(self) -> set[str]:
        """ROS cannot tell their type."""
        pairs = self.parameters.value
        return {str(key.value) for key, value in pairs if value.value == []}

    def matches(self, full_name: str) -> bool:
        wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
        parts = self.pattern.split("/")[1:]
        expression = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
        return re.fullmatch(expression, full_name) is not None


class ParamsFile:
    def __init__(self, path: str) -> None:
        self._path = path
        try:
            self._sections = list(_sections(_composed(_text(Path(path).read_bytes())), ""))
        except OSError as error:
            raise InputError(f"the params file {path} cannot be read: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"the params file {path} {error}") from None
        # A name without a namespace means the node wherever it is, unless the file tells several
        # of that name apart by their namespaces.
        placed = {
            s.node for s in self._sections if s.pattern.count("/") > 1 and "*" not in s.pattern
        }
        for section in self._sections:
            if section.pattern.count("/") == 1 and section.node in set(OWN_NODES) - placed:
                section.pattern = "/**" + section.pattern

    def as_yaml(self) -> str:
        entries = []
        for section in self._sections:
            pairs = [pair for pair in section.parameters.value if pair[1].value != []]
            if pairs:
                body = _mapping([(_word(PARAMETERS), _mapping(pairs))])
                entries.append((_word(section.pattern), body))
        return _serialized(_mapping(entries)) if entries else ""

    def check_applies(self, program: str, full_name: str, settings: Collection[str]) -> None:
        """Refuse a section that is plainly meant for this node, but would be passed over."""
        mine = [section for section in self._sections if section.matches(full_name)]
        for name in (name for s in mine for name in s.empty_lists.intersection(settings)):
            raise InputError(f"the params file {self._path} gives no value for {name}")
        served = any(section.names.intersection(settings) for section in mine)
        for section in self._sections:
            if section in mine or not _meant_for(section, program, settings):
                continue
            misspelt = full_name.endswith(f"/{program}") and section.node != program
            if misspelt or not served:  # else it is for another camera's node
                raise InputError(
                    f"the params file {self._path} sets {', '.join(sorted(section.names))} for "
                    f"{section.written}, but this node is {full_name}; "
                    f"write /**/{full_name.rpartition('/')[2]}"
                )


def tidy_value(name: str, text: str) -> str:
    """A parameter's value from the command line, in the form that ROS takes."""
    if not text.startswith("["):
        return text
    try:
        if not (items := _tidied(_composed(text), name)).value:
            raise InputError("has no value")
        return _serialized(items).strip()
    except InputError as error:
        raise InputError(f"the parameter {name}:={text} {error}") from None


def _meant_for(section: Section, program: str, settings: Collection[str]) -> bool:
    own = section.names.intersection(settings)
    if closest := difflib.get_close_matches(section.node, OWN_NODES, n=1, cutoff=0.8):
        return closest == [program] and bool(own)
    return bool(own - COMMON_NAMES) and 2 * len(own) > len(section.names)


def _text(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _composed(text: str) -> yaml.Node | None:
    """YAML as a tree of its words: ROS and PyYAML differ on what is a number."""
    try:
        return yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f" on line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"is not YAML{line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError("is not YAML") from None


def _word(text: str) -> yaml.ScalarNode:
    return yaml.ScalarNode(_TAG + "str", text)


def _mapping(pairs: Sequence[tuple[yaml.Node, yaml.Node]]) -> yaml.MappingNode:
    return yaml.MappingNode(_TAG + "map", pairs)


def _serialized(node: yaml.Node) -> str:
    return yaml.serialize(node, Dumper=yaml.BaseDumper, allow_unicode=True, width=2**30)


def _sections(node: yaml.Node | None, written: str) -> Iterator[Section]:
    if node is None:
        return
    if not isinstance(node, yaml.MappingNode):
        where = f" above {written.rpartition('/')[2]}" if written else ""
        raise InputError(f"needs a node's name and then the line '{PARAMETERS}:'{where}")
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode) or written.count("/") > 32:
            raise InputError(f"has no node's name on line {key.start_mark.line + 1}")
        if key.value != PARAMETERS:
            yield from _sections(value, f"{written}/{key.value}" if written else key.value)
        elif not written:
            raise InputError(f"needs a node's name above '{PARAMETERS}:', such as '/**:'")
        elif not re.fullmatch(r"(/(\*\*?|[A-Za-z_]\w*))+", pattern := _absolute(written), re.ASCII):
            raise InputError(f"names the node {written}, which is not a valid name")
        elif isinstance(parameters := _tidied(value, written), yaml.MappingNode):
            yield Section(written, pattern, parameters)
        else:
            raise InputError(f"needs lines of 'name: value' under {written}'s {PARAMETERS}")


def _absolute(name: str) -> str:
    return re.sub("/+", "/", f"/{name}")


def _tidied(node: yaml.Node | None, name: str, depth: int = 0) -> yaml.Node:
    """A copy without aliases, in which a list of numbers is all floats if any is one."""
    if isinstance(node, yaml.ScalarNode):
        if node.value or node.style:
            return yaml.ScalarNode(node.tag, node.value, style=node.style)
        if not depth:  # every parameter is commented out
            return _mapping([])
        raise InputError(f"gives no value for {name}")
    if isinstance(node, yaml.MappingNode) and depth < 8:
        pairs = [
            (_tidied(key, name, depth + 1), _tidied(value, str(key.value), depth + 1))
            for key, value in node.value
        ]
        return _mapping(pairs)
    if not isinstance(node, yaml.SequenceNode) or not all(
        isinstance(item, yaml.ScalarNode) for item in node.value
    ):
        raise InputError(f"nests {name} too deeply")
    kinds = [_kind(item) for item in node.value]
    if len(set(kinds)) > 1 and set(kinds) != {int, float}:
        raise InputError(f"mixes kinds of value in the list {name}")
    endings = [".0" if kind is int and float in kinds else "" for kind in kinds]
    items = [
        yaml.ScalarNode(item.tag, item.value + ending, style=item.style)
        for item, ending in zip(node.value, endings, strict=True)
    ]
    return yaml.SequenceNode(_TAG + "seq", items, flow_style=True)


def _kind(word: yaml.ScalarNode) -> type:
    """What ROS takes a word for."""
    if word.style:  # quoted
        return str
    if word.value.lower() in ("true", "false", "yes", "no", "on", "off", "y", "n"):
        return bool
    for kind in (int, float):
        with suppress(ValueError):
            kind(word.value.replace(".inf", "inf").replace(".nan", "nan"))
            return kind
    return str
