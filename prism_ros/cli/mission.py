"""`prism mission`: a row for each person and visit."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Sequence
from math import isfinite
from pathlib import Path

from prism_ros.cli import output
from prism_ros.cli.console import complain, printable
from prism_ros.cli.models import holds_images, with_model
from prism_ros.cli.options import add_settings, config_from
from prism_ros.errors import NothingMeasured
from prism_ros.live.address import refuse_live
from prism_ros.mission.alerts import Limits
from prism_ros.mission.recorded import measured_reports, recorded_reports
from prism_ros.mission.reports import Report
from prism_ros.mission.table import COLUMNS, Row, duration_s, outcome, table_of, when
from prism_ros.offline.analysis import Analysis
from prism_ros.people.config import FaceConfig
from prism_ros.recordings.kinds import bag_path, kind_of
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import Source, open_recording
from prism_ros.vitals.words import NO_ESTIMATES, NOTICE

MEASURED_ANEW = "holds no vital_signs, so it was measured anew, with the default settings"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [--csv PATH] [--report PATH]"
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="Bags with vital_signs, of one mission; or anything that prism estimate reads",
    )
    add("--topic", metavar="NAME", help="What to measure in a bag that has no vital_signs")
    add("--csv", metavar="PATH", help="Write the table to PATH; - is standard output")
    add("--report", metavar="PATH", help="Write an HTML page with the table, and plots")
    add_settings(parser, Limits, "alerts")


def run(args: argparse.Namespace) -> int:
    refuse_live(args.inputs)
    output.check_paths(args)
    limits, reports, warnings = config_from(args, Limits), [], []
    for name in args.inputs:
        own: list[str] = []
        with errors_name(name):
            found = _reports(Path(name), args.topic, own)
        unnamed = printable(Path(name).name) if len(args.inputs) > 1 else ""
        reports += [report._replace(source=report.source or unnamed) for report in found]
        warnings += [printable(f"{name}: {warning}") for warning in dict.fromkeys(own)]
    if len(args.inputs) > 1:
        reports.sort(key=lambda report: report.record.stamp_ns)
    for warning in warnings:
        complain("warning", warning)

    rows = table_of(reports, limits)
    if args.csv:
        _write_csv(args.csv, rows)
    if args.csv != "-":
        print(*(map(_line, rows) if rows else [NO_ESTIMATES]), NOTICE, sep="\n")
    if args.report:
        from prism_ros.display import report  # matplotlib takes long to import

        notes = [f"Visits: {len(rows)}", *warnings]
        chapter = report.chapter(printable(", ".join(args.inputs)), notes, reports, limits)
        report.write(args.report, [chapter], None)
    return 0


def _reports(path: Path, topic: str | None, warnings: list[str]) -> list[Report]:
    if kind_of(path) == "bag" and (recorded := recorded_reports(bag_path(path), warnings)):
        return recorded
    source = Source(path)
    try:
        recording = open_recording(source, topic)
        face = with_model(FaceConfig(), lambda: holds_images(source, topic))
        result = Analysis(face=face).run(recording)
    except NothingMeasured as error:
        warnings.append(str(error))
        return []
    warnings += [MEASURED_ANEW, *result.warnings]
    return measured_reports(result.vitals, recording)


def _line(row: Row) -> str:
    visit = row.visit
    facts = [f"{when(visit)}, for {duration_s(visit):.0f} s", visit.source, str(visit.place or "")]
    lines = [f"person {visit.person}, visit {row.number}: {'; '.join(filter(None, facts))}"]
    lines += [f"  {course.measure.name}: {outcome(course, visit)}" for course in visit.courses]
    lines += [f"  ALERT: {alert.text}" for alert in row.alerts]
    return "\n".join(map(printable, lines))


def _write_csv(path: str, rows: Sequence[Row]) -> None:
    def cell(value: str | float) -> str | float:
        if isinstance(value, str):
            return output.inert(printable(value))
        return value if isfinite(value) else ""

    with output.open_csv(path) as file:
        table = [COLUMNS, *(map(cell, row.cells()) for row in rows)]
        csv.writer(file, lineterminator="\n").writerows(table)
