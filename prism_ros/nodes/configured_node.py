"""A node whose parameters come from `Config` classes."""

from __future__ import annotations

import difflib
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.executors import Executor
from rclpy.node import Node

from prism_ros.nodes.config import allowed_values
from prism_ros.settings import Config, Setting

C = TypeVar("C", bound=Config)

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class ConfiguredNode(Node):
    """Declares described, read-only parameters. A bad value raises an InputError that names it."""

    finished = False  # set by a node that ends by itself

    def __init__(self, name: str, configs: tuple[type[Config], ...]) -> None:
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
        settings = {item.name: item for config in configs for item in config.settings()}
        for item in settings.values():
            value = _checked(item, given.get(item.name, item.default))
            self.declare_parameter(item.name, value, _descriptor(item), ignore_override=True)
        for key in sorted(given.keys() - settings.keys()):
            similar = difflib.get_close_matches(key, settings, n=1)
            hint = f"; did you mean {similar[0]}?" if similar else ""
            self.get_logger().warning(f"Ignoring the unknown parameter {key}{hint}")

    def config(self, kind: type[C]) -> C:
        return kind(**{item.name: self.get_parameter(item.name).value for item in kind.settings()})

    def close(self, executor: Executor) -> None:
        """Say what there is left to say, while publishing still works."""


def _checked(item: Setting, value: Any) -> Any:
    if isinstance(item.default, str) and type(value) is int:
        value = str(value)  # device:=0 arrives as a number
    value = item.checked(value)
    return list(value) if isinstance(value, tuple) else value


def _descriptor(item: Setting) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=item.description, read_only=True)
    if item.limits and type(item.default) is int:
        low, high = map(int, item.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif item.limits and type(item.default) is float:
        least, most = map(float, item.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    else:
        descriptor.additional_constraints = allowed_values(item)
    return descriptor
