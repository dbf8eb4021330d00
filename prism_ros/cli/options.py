"""Command-line options made from `Config` classes, so that each setting is declared once."""

from __future__ import annotations

import argparse
from typing import Any, TypeVar

from prism_ros.errors import InputError
from prism_ros.recordings.recording import Source
from prism_ros.settings import Config, Setting

C = TypeVar("C", bound=Config)


def add_settings(
    parser: argparse.ArgumentParser, config: type[Config], title: str, prefix: str = ""
) -> None:
    """Add a group with an option per setting: `window_s` with "paper_" is --paper-window-s."""
    group = parser.add_argument_group(title)
    for item in config.settings():
        flag = "--" + (prefix + item.name).replace("_", "-")
        group.add_argument(flag, default=item.default, help=_help(item), **_value_syntax(item))


def timing_from(args: argparse.Namespace) -> Source:
    """What --fps and --clock say of every input, as a `Source` that lacks its path."""
    if args.fps == 0:
        raise InputError("--fps must be the true frame rate, not 0")
    return Source("", fps=args.fps or 0.0, clock=args.clock)


def config_from(args: argparse.Namespace, config: type[C], prefix: str = "") -> C:
    """The config that the options describe, or an InputError that names the bad one."""
    return config(**{item.name: getattr(args, prefix + item.name) for item in config.settings()})


def numbers(text: str) -> tuple[float, ...]:
    return tuple(float(part) for part in text.split(","))


def _value_syntax(item: Setting) -> dict[str, Any]:
    if isinstance(item.default, bool):
        return {"action": argparse.BooleanOptionalAction}
    if isinstance(item.default, tuple):
        return {"type": numbers, "metavar": "X,Y"}
    if item.choices:
        return {"choices": item.choices}
    kind = type(item.default)
    return {"type": kind, "metavar": {int: "N", float: "X", str: "TEXT"}[kind]}


def _help(item: Setting) -> str:
    values = item.default if isinstance(item.default, tuple) else (item.default,)
    default = ",".join(f"{v:g}" if isinstance(v, float) else str(v) for v in values)
    limits = "{:g} to {:g}; ".format(*item.limits) if item.limits else ""
    note = f" ({limits}default {default})" if default else ""
    return (item.description.rstrip(".") + note).replace("%", "%%")
