"""`prism estimate`: heart and breathing rates from videos, bags and trace CSVs."""

from __future__ import annotations

import argparse
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from prism_ros.cli import output
from prism_ros.cli.console import BAD_INPUT, bar_aside, complain, printable, progress_bar
from prism_ros.cli.models import holds_images, with_model
from prism_ros.cli.options import add_settings, config_from, timing_from
from prism_ros.cli.workers import Progress, run_each
from prism_ros.display.thumbnails import Thumbnails
from prism_ros.errors import InputError, NothingMeasured
from prism_ros.live.address import refuse_live
from prism_ros.mission.alerts import Limits
from prism_ros.offline.analysis import METHODS, Analysis
from prism_ros.offline.results import Result
from prism_ros.people.config import FaceConfig
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.recordings.image_names import as_pattern
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import Source, open_recording
from prism_ros.timeline import ClockConfig
from prism_ros.trace import TraceFrame
from prism_ros.vitals.words import NOTICE

if TYPE_CHECKING:
    from prism_ros.display.report import Chapter
    from prism_ros.images.frame import Frame


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [--method NAME] [--topic NAME] [--csv PATH] [--report PATH]"
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="A video, a ROS 2 or ROS 1 bag, a trace CSV, or a folder or pattern of images",
    )
    add(
        "--method",
        default="prism",
        type=str.lower,
        choices=METHODS,
        metavar="NAME",
        help=f"One of {', '.join(METHODS)} (default prism, the only one that checks its rates)",
    )
    add("--topic", metavar="NAME", help="Which of a bag's topics, or of a video's tracks, to read")
    add("--fps", type=float, metavar="X", help="The rate that a video or images were shot at")
    add(
        "--region",
        type=_region,
        metavar="LEFT,TOP,WIDTH,HEIGHT",
        help="Measure only the person in this part of the picture, in pixels",
    )
    add("--csv", metavar="PATH", help="Write every estimate to PATH; - is standard output")
    add("--report", metavar="PATH", help="Write a self-contained HTML page with plots")
    add("--thumbnails", action="store_true", help="Put a picture of each face in the report")
    add("--jobs", type=int, metavar="N", help="Inputs to read at once (default: one per core)")
    add_settings(parser, ClockConfig, "timing a bag")
    add_settings(parser, FaceConfig, "finding people")
    add_settings(parser, PulseConfig, "the method prism")
    add_settings(parser, PaperConfig, "the method paper; the baselines share its window", "paper_")
    add_settings(parser, Limits, "the report")


def run(args: argparse.Namespace) -> int:
    refuse_live(args.inputs)
    if pattern := as_pattern([Path(name) for name in args.inputs]):
        args.inputs = [str(pattern)]
    _check(args)
    analysis = Analysis(
        args.method,
        config_from(args, FaceConfig),
        config_from(args, PulseConfig),
        config_from(args, PaperConfig, "paper_"),
        keep_waves=bool(args.report),
        region=args.region,
    )
    timing = timing_from(args)
    face = with_model(
        analysis.face,
        lambda: any(holds_images(replace(timing, path=name), args.topic) for name in args.inputs),
    )
    limits = config_from(args, Limits) if args.report else None
    job = _Job(replace(analysis, face=face), timing, args.topic, args.thumbnails, limits)
    several = len(args.inputs) > 1
    chapters: list[Chapter | None] = []
    failures = unread = 0
    with ExitStack() as stack:
        label = f"{len(args.inputs)} inputs" if several else Path(args.inputs[0]).name
        show = stack.enter_context(progress_bar(label))
        outcomes = stack.enter_context(closing(run_each(job, args.inputs, args.jobs, show)))
        table = output.Table(args.csv, stack) if args.csv else None
        for name, outcome in zip(args.inputs, outcomes, strict=True):
            with bar_aside():
                if isinstance(outcome, InputError):
                    complain("error", str(outcome))
                    failures += 1
                    unread += not isinstance(outcome, NothingMeasured)
                    chapters.append(_failure(outcome) if args.report else None)
                    continue
                result, chapter = outcome
                chapters.append(chapter)
                for warning in result.warnings:
                    complain("warning", f"{name}: {warning}")
                if table:
                    table.write(result.vitals, name if several else None)
                if args.csv != "-":
                    print(output.summary_text(name, result, args.method), flush=True)
    if args.report and unread < len(args.inputs):  # a mistyped name must not cost an old report
        from prism_ros.display import report

        report.write(args.report, list(filter(None, chapters)), analysis)
    elif args.report and Path(args.report).exists():
        complain("warning", f"{args.report}: is from an earlier run, and was left as it was")
    if failures < len(args.inputs) and args.csv != "-":
        print(NOTICE)
    return BAD_INPUT if failures else 0


@dataclass(frozen=True)
class _Job:
    """Analyses one input, and gives its result and its chapter of the report."""

    analysis: Analysis
    timing: Source  # all but its path
    topic: str | None
    thumbnails: bool
    limits: Limits | None  # if there is a report

    def __call__(self, name: str, show: Progress) -> tuple[Result, Chapter | None]:
        thumbnails = Thumbnails()
        shown = 0.0

        def watch(frame: TraceFrame, image: Frame | None) -> None:
            nonlocal shown
            if self.thumbnails and image is not None:
                thumbnails.add(frame, image)
            if recording.progress >= shown + 0.005:
                show(shown := recording.progress)

        with errors_name(name):
            recording = open_recording(replace(self.timing, path=name), self.topic)
            result = self.analysis.run(recording, watch)
            if self.limits is None:
                return result, None
            from prism_ros.display import report, summary  # matplotlib takes long to import
            from prism_ros.mission.recorded import measured_reports

            reports = measured_reports(result.vitals, recording)
        notes = [summary.describe_recording(result, self.analysis.method), *result.warnings]
        least = self.analysis.pulse.min_confidence
        return result, report.chapter(
            printable(name), notes, reports, self.limits, least, thumbnails.jpegs, result.duration_s
        )


def _region(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(number) for number in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not four numbers with commas") from None


def _check(args: argparse.Namespace) -> None:
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}")
    if args.thumbnails and not args.report:
        raise InputError("--thumbnails go into the report; add --report PATH.html")
    output.check_paths(args)


def _failure(error: InputError) -> Chapter:
    from prism_ros.display import report

    return report.failure(printable(str(error)))
