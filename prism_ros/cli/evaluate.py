"""`prism evaluate`: methods against contact references."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from prism_ros.cli.console import BAD_INPUT, bar_aside, complain, printable, progress_bar
from prism_ros.cli.models import holds_images, with_model
from prism_ros.cli.options import add_settings, config_from, timing_from
from prism_ros.cli.output import check_outputs
from prism_ros.cli.workers import Progress, run_each
from prism_ros.errors import InputError
from prism_ros.evaluation import metrics, tables
from prism_ros.evaluation.extraction import default_cache
from prism_ros.evaluation.scoring import Scorer
from prism_ros.evaluation.trial import BREATHING, Trial
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.offline.analysis import METHODS
from prism_ros.people.config import FaceConfig
from prism_ros.published.methods import ABLATIONS
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.recordings.datasets import Entry, find_entries
from prism_ros.recordings.reference_columns import LogConfig
from prism_ros.timeline import ClockConfig

_DETAILS = ("windows.csv", "reliability.csv", "bland_altman.png", "coverage_error.png")
_BREATHING_DETAILS = ("breathing.csv", "breathing_windows.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s PATH... [--methods NAME,...] [--each-second] [--csv PATH]"
    add = parser.add_argument
    add(
        "paths",
        nargs="+",
        metavar="PATH",
        help="Videos or bags with a sensor's log beside them, trace CSVs with ppg or hr, or "
        "folders that hold these, UBFC-rPPG, PURE or COHFACE",
    )
    add(
        "--methods",
        default=",".join(name for name in METHODS if name not in ABLATIONS),
        metavar="NAME,...",
        help=f"Any of {', '.join(METHODS)}, or all (default: all but the ablations paper_*)",
    )
    add(
        "--each-second",
        action="store_true",
        help="Score every second from 10 s on against the reference's beats, in place of the "
        "paper's separate windows and spectral peak",
    )
    add("--fps", type=float, metavar="X", help="The rate that the videos or images were shot at")
    add("--topic", metavar="NAME", help="Which of a bag's topics, or of a video's tracks, to read")
    add("--csv", metavar="PATH", help="Write the table to PATH; - is standard output")
    add(
        "--details",
        metavar="FOLDER",
        help=f"Write {', '.join(_DETAILS + _BREATHING_DETAILS)} there",
    )
    add("--jobs", type=int, metavar="N", help="Recordings to run at once (default: one per core)")
    add(
        "--cache",
        metavar="FOLDER",
        help="Where the traces of videos are kept (default ~/.cache/prism_ros/traces)",
    )
    add("--no-cache", action="store_true", help="Neither read nor keep such traces")
    add_settings(parser, LogConfig, "reading a sensor's log")
    add_settings(parser, ClockConfig, "timing a bag")
    add_settings(parser, FaceConfig, "finding faces in videos")
    add_settings(parser, PulseConfig, "the method prism")
    add_settings(parser, PaperConfig, "the method paper and its ablations", "paper_")


def run(args: argparse.Namespace) -> int:
    scorer = _scorer(args)
    entries = find_entries(args.paths, scorer.logs)
    _prepare_outputs(args, entries)
    sources = (replace(scorer.timing, path=entry.media) for entry in entries if not entry.fault)
    face = with_model(scorer.face, lambda: any(holds_images(one, args.topic) for one in sources))
    scored, failures = _score_all(replace(scorer, face=face), entries, args.jobs)
    trials = [trial for trial in scored if trial.method != BREATHING]
    if trials:
        rows, reliability = metrics.summarise(trials), metrics.reliability(trials)
        if args.csv == "-":
            tables.write_csv(sys.stdout, metrics.Metrics, rows)
        else:
            print("\n".join(map(printable, tables.text_lines(rows, reliability))))
            if args.csv:
                _write_csv(Path(args.csv), metrics.Metrics, rows)
        if args.details:
            _write_details(Path(args.details), trials, reliability)
    if breathing := [trial for trial in scored if trial.method == BREATHING]:
        _report_breathing(args, breathing, alone=not trials)
    if scored and failures:
        complain("error", f"these figures leave out {failures} of {len(entries)} recordings")
    return BAD_INPUT if failures else 0


@dataclass(frozen=True)
class _Job:
    scorer: Scorer
    entries: dict[str, Entry]

    def __call__(self, name: str, show: Progress) -> tuple[list[Trial], list[str], list[str]]:
        """The trials, the warnings, and what was taken from each log."""
        notes: list[str] = []
        return *self.scorer.score(self.entries[name], show, notes.append), notes


def _scorer(args: argparse.Namespace) -> Scorer:
    names = [name.strip() for name in args.methods.lower().split(",")]
    if unknown := [name for name in names if name not in (*METHODS, "all")]:
        raise InputError(f"--methods takes {', '.join(METHODS)} or all, not {unknown[0]!r}")
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}")
    if "" in (args.csv, args.details, args.cache, *args.paths):
        raise InputError("a path is empty; name a file or a folder")
    paper = config_from(args, PaperConfig, "paper_")
    if paper.window_s != WINDOW_S:
        raise InputError(f"scored windows last {WINDOW_S:g} s; leave out --paper-window-s")
    return Scorer(
        METHODS if "all" in names else tuple(dict.fromkeys(names)),
        config_from(args, FaceConfig),
        config_from(args, PulseConfig),
        paper,
        None if args.no_cache else Path(args.cache or default_cache()),
        args.topic,
        timing_from(args),
        args.each_second,
        config_from(args, LogConfig),
    )


def _prepare_outputs(args: argparse.Namespace, entries: Sequence[Entry]) -> None:
    """Refuse a bad path now, and not after an hour of decoding."""
    outputs = [] if args.csv in (None, "-") else [args.csv]
    if args.details:
        try:
            Path(args.details).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{args.details}: cannot be a folder ({error.strerror})") from None
        outputs += [str(Path(args.details, name)) for name in _DETAILS + _BREATHING_DETAILS]
    check_outputs(outputs, [str(p) for e in entries for p in (e.media, e.reference, e.belt) if p])


def _score_all(
    scorer: Scorer, entries: Sequence[Entry], workers: int | None
) -> tuple[list[Trial], int]:
    """The trials of the recordings that can be read, and how many cannot."""
    named = {str(entry.media): entry for entry in entries}
    trials: list[Trial] = []
    failures = 0
    with (
        progress_bar(f"{len(entries)} recordings") as show,
        closing(run_each(_Job(scorer, named), list(named), workers, show)) as outcomes,
    ):
        for entry, outcome in zip(entries, outcomes, strict=True):
            with bar_aside():
                if isinstance(outcome, InputError):
                    complain("error", str(outcome))
                    failures += 1
                    continue
                trials += outcome[0]
                for note in outcome[2]:
                    complain("note", f"{entry.media}: {note}")
                for warning in outcome[1]:
                    complain("warning", f"{entry.media}: {warning}")
    return trials, failures


def _report_breathing(args: argparse.Namespace, trials: list[Trial], alone: bool) -> None:
    """--csv takes the pulse's table, and this one only if it is `alone`."""
    rows = metrics.summarise(trials)
    if args.csv != "-":
        print("\n".join(map(printable, [*[""] * (not alone), *tables.breathing_lines(rows)])))
    if alone and args.csv == "-":
        tables.write_csv(sys.stdout, metrics.Metrics, rows, breathing=True)
    elif alone and args.csv:
        _write_csv(Path(args.csv), metrics.Metrics, rows, breathing=True)
    if args.details:
        table, windows = (Path(args.details, name) for name in _BREATHING_DETAILS)
        _write_csv(table, metrics.Metrics, rows, breathing=True)
        _write_csv(windows, tables.WindowRow, tables.window_rows(trials), breathing=True)


def _write_details(
    folder: Path, trials: list[Trial], reliability: list[metrics.Reliability]
) -> None:
    from prism_ros.evaluation import plots  # matplotlib takes long to import

    windows, calibration, agreement, coverage = (folder / name for name in _DETAILS)
    _write_csv(windows, tables.WindowRow, tables.window_rows(trials))
    _write_csv(calibration, metrics.Reliability, reliability)
    plots.bland_altman(trials).savefig(agreement)
    plots.coverage_against_error(trials).savefig(coverage)


def _write_csv(path: Path, kind: type, rows: Sequence[Any], breathing: bool = False) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        tables.write_csv(file, kind, rows, breathing)
