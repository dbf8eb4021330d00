"""The entry point of `prism`: picks the subcommand, and turns failures into one line."""

from __future__ import annotations

import argparse
import gc
import importlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from prism_ros.cli.console import BAD_INPUT, complain
from prism_ros.errors import InputError
from prism_ros.live.address import redacted

_COMMANDS = {
    "estimate": "Read heart and breathing rates from videos, bags or trace CSVs.",
    "live": "Read both rates from a webcam or a stream as it happens.",
    "mission": "Make a table of every visit in a mission's recordings, as the board showed them.",
    "evaluate": "Score methods against contact references.",
}
# What a shell reports for SIGINT and SIGPIPE.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, which takes time."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from prism_ros.version import version

        print(f"prism {version()}")
        parser.exit()


def build_parser(commands: Sequence[str] = tuple(_COMMANDS)) -> argparse.ArgumentParser:
    """The parser, with the options of `commands` alone: each costs its imports."""
    parser = _Parser(
        prog="prism",
        description="Heart rate and breathing rate from an ordinary camera. Not a medical device.",
        allow_abbrev=False,  # an abbreviation would break when an option is added
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="Print the version and exit")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        if name in commands:
            module = importlib.import_module(f"prism_ros.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


@contextmanager
def _uncollected() -> Iterator[None]:
    """Imports leave no garbage, and looking for it among them costs a fifth of the start-up."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _without_passwords(message: str, argv: Sequence[str]) -> str:
    """argparse repeats the arguments that it refuses."""
    for argument in argv:
        for word in (argument, argument.partition("=")[2] if argument[:2] == "--" else ""):
            message = message.replace(word, redacted(word))
    return message


def _drop_unwritable_output() -> None:
    """Python flushes once more as it exits, and would report the same failure again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    # BLAS reads these on import. Its threads would only spin: the arrays here are small.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        with _uncollected():
            parser = build_parser(argv[:1])
        args = parser.parse_args(argv)
        status = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        complain("error", _without_passwords(str(error), argv))
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _drop_unwritable_output()
        return _PIPE_CLOSED
    except OSError as error:  # a full disk, say
        complain("error", str(error))
        _drop_unwritable_output()
        return BAD_INPUT
    return status
