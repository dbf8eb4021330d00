"""A node whose parameters come from `Config` classes."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions

from prism_ros.errors import InputError
from prism_ros.nodes.config import NODE_CONFIGS, allowed_values
from prism_ros.nodes.parameters.params_files import ParamsFile
from prism_ros.settings import Config, Setting

C = TypeVar("C", bound=Config)

_ROS_OWN = ("use_sim_time", "start_type_description_service")


class ConfiguredNode(Node):
    """Declares described parameters. A bad value raises an InputError that names it."""

    finished = False  # set by a node that ends by itself
    exit_status = 0
    adjustable: tuple[str, ...] = ()  # the parameters that are not read-only; see `adjust`
    params_files: Sequence[ParamsFile] = ()  # those of the command line

    def __init__(self, name: str, configs: tuple[type[Config], ...]) -> None:
        self._unused_overrides: set[str] = set()
        self._overrides: set[str] = set()
        # Values are first taken as they were given: rclpy would refuse 12 where 12.0 is meant,
        # and would ignore a misspelt name in silence.
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        given = {
            key: parameter.value
            for key, parameter in self.get_parameters_by_prefix("").items()
            if not key.startswith(_ROS_OWN)
        }
        for key in given:
            self.undeclare_parameter(key)
        self._overrides = {key for key in given if key.startswith("qos_overrides.")}
        self._unused_overrides = set(self._overrides)
        self.settings = {item.name: item for config in configs for item in config.settings()}
        for file in self.params_files:
            file.check_applies(name, self.get_fully_qualified_name(), self.settings)
        for item in self.settings.values():
            value = _checked(item, given.get(item.name, item.default))
            descriptor = _descriptor(item, read_only=item.name not in self.adjustable)
            self.declare_parameter(item.name, value, descriptor, ignore_override=True)
        self.add_on_set_parameters_callback(self._on_set)
        # A parent launch file's SetParameter reaches all the nodes, and is meant for one.
        ours = {item.name for own in NODE_CONFIGS.values() for c in own for item in c.settings()}
        for key in (
            sorted(given.keys() - self.settings.keys() - ours - self._overrides) if configs else ()
        ):
            similar = difflib.get_close_matches(key, self.settings, n=1)
            hint = f"; did you mean {similar[0]}?" if similar else ""
            self.get_logger().warning(f"Ignoring the unknown parameter {key}{hint}")

    def config(self, kind: type[C]) -> C:
        return kind(**{item.name: self.get_parameter(item.name).value for item in kind.settings()})

    def adjust(self, name: str, value: Any) -> None:
        """Take a new, valid value of one of the `adjustable` parameters."""

    def spin_once(self, executor: Executor) -> None:
        executor.spin_once()

    def close(self, executor: Executor) -> None:
        """Say what there is left to say, while publishing still works."""

    def create_publisher(self, msg_type: Any, topic: str, *args: Any, **named: Any) -> Any:
        with self._overriding(topic, "publisher", named):
            return super().create_publisher(msg_type, topic, *args, **named)

    def create_subscription(self, msg_type: Any, topic: str, *args: Any, **named: Any) -> Any:
        with self._overriding(topic, "subscription", named):
            return super().create_subscription(msg_type, topic, *args, **named)

    def warn_of_unused_overrides(self) -> None:
        """Not an error: the file may be shared with other nodes, or the topic may be used later."""
        for key in sorted(self._unused_overrides):
            self.get_logger().warning(f"Ignoring {key} for now: it fits none of this node's topics")

    @contextmanager
    def _overriding(self, topic: str, role: str, named: dict[str, Any]) -> Iterator[None]:
        """rclpy applies qos_overrides only to the policies that it is told to."""
        prefix = f"qos_overrides.{self.resolve_topic_name(topic)}.{role}."
        keys = {prefix + kind.name.lower(): kind for kind in QoSPolicyKind}
        if not (given := sorted(self._overrides & keys.keys())):
            yield
            return
        named["qos_overriding_options"] = QoSOverridingOptions([keys[key] for key in given])
        self._unused_overrides.difference_update(given)
        try:
            yield
        except Exception as error:  # each check of a value has its own kind
            raise InputError(f"{', '.join(given)} cannot be applied: {error}") from None

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            changes = {
                item.name: self.settings[item.name].checked(item.value)
                for item in parameters
                if item.name in self.adjustable
            }
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for name, value in changes.items():
            self.adjust(name, value)
            self.get_logger().info(f"{name} is now {value}")
        return SetParametersResult(successful=True)


def _checked(item: Setting, value: Any) -> Any:
    if isinstance(item.default, str) and type(value) is int:
        value = str(value)  # device:=0 arrives as a number
    value = item.checked(value)
    return list(value) if isinstance(value, tuple) else value


def _descriptor(item: Setting, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=item.description, read_only=read_only)
    if item.limits and type(item.default) is int:
        low, high = map(int, item.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif item.limits and type(item.default) is float:
        least, most = map(float, item.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    else:
        descriptor.additional_constraints = allowed_values(item)
    return descriptor
