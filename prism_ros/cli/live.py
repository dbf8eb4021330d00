"""`prism live`: both rates from a webcam, a stream, or a video played in real time."""

from __future__ import annotations

import argparse
import sys
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from prism_ros.cli import output
from prism_ros.cli.console import complain, printable
from prism_ros.cli.models import with_model
from prism_ros.cli.options import add_settings, config_from
from prism_ros.display.board import Board
from prism_ros.display.server import serve
from prism_ros.display.terminal import rate_line
from prism_ros.errors import InputError
from prism_ros.live.address import is_live, redacted
from prism_ros.live.measuring import Measurement
from prism_ros.live.sources import Camera, FilePlayer
from prism_ros.mission.alerts import Limits
from prism_ros.people.config import FaceConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.timeline import ClockConfig
from prism_ros.vitals.words import NO_ESTIMATES, NOTICE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCE [--csv PATH] [--view]"
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="A webcam's index or device, an RTSP or HTTP URL, or a video to play in real time",
    )
    add("--csv", metavar="PATH", help="Write every estimate to PATH; - is standard output")
    add("--view", action="store_true", help="Show the picture and the rates on a local web page")
    add("--port", type=int, default=0, metavar="N", help="The page's port (default 8642 if free)")
    add("--topic", metavar="N", help="Which of a video file's tracks to play")
    add("--fps", type=float, metavar="X", help="The rate that a video file was shot at")
    add("--ca-file", default="", metavar="PATH", help="The PEM certificate of a TLS camera")
    add_settings(parser, ClockConfig, "time")
    add_settings(parser, FaceConfig, "finding faces")
    add_settings(parser, PulseConfig, "measuring")
    add_settings(parser, Limits, "the page")


def run(args: argparse.Namespace) -> int:
    if "" in (args.source, args.csv):
        raise InputError("a path is empty; name a source, and a file for --csv")
    live = is_live(args.source)
    if live and (args.topic, args.fps) != (None, None):
        raise InputError("--topic and --fps are for video files; a camera has its own times")
    if args.fps is not None and not 1 <= args.fps <= 1000:
        raise InputError(f"--fps must be between 1 and 1000, not {args.fps:g}")
    if args.csv not in (None, "-"):
        output.check_outputs([args.csv], [] if live else [args.source])
    if args.port and not args.view:
        raise InputError("--port is the page's; add --view")
    title = printable(redacted(args.source) if live else Path(args.source).name)
    board = Board(title, config_from(args, Limits), pictured=True) if args.view else None
    face, pulse = config_from(args, FaceConfig), config_from(args, PulseConfig)
    # A file is refused before anything is downloaded. A camera is opened after, or it would lag.
    player = None if live else FilePlayer(Path(args.source), args.topic, args.fps or 0.0)
    measurement = Measurement(with_model(face, lambda: True), pulse, board)
    with ExitStack() as stack:
        source = player or Camera(args.source, args.ca_file)
        stack.enter_context(closing(source))
        if board:
            url = stack.enter_context(serve(board, port=args.port))
            print(f"View at {url}", file=sys.stderr, flush=True)
        print(NOTICE, file=sys.stderr, flush=True)
        table = output.Table(args.csv, stack) if args.csv else None
        record = None
        for record in measurement.run(source, args.clock, partial(complain, "warning")):
            if table:
                table.write([record])
            if args.csv != "-":
                print(rate_line(record), flush=True)
        if record is None:
            raise InputError(NO_ESTIMATES)
    return 0
