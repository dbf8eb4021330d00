"""The report's HTML. Everything that came from a file or a user goes through `escape`."""

from __future__ import annotations

from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from html import escape
from pathlib import Path
from typing import NamedTuple

from prism_ros.display import plots, summary
from prism_ros.display.summary import Point
from prism_ros.mission.alerts import Limits, alert_of
from prism_ros.mission.reports import Report
from prism_ros.mission.table import Row, duration_s, outcome, table_of, when
from prism_ros.offline.analysis import Analysis
from prism_ros.offline.results import TimedBreathing, TimedEstimate, timed
from prism_ros.settings import Config
from prism_ros.version import version
from prism_ros.vitals import words
from prism_ros.vitals.measures import BREATHING, MEASURES, PULSE, is_ok, measure_of
from prism_ros.vitals.record import Vitals

MAX_PLOTTED_FACES = 24  # per input; each costs about a second and 200 kB

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 66rem; margin: 0 auto; padding: 1rem }
h1 { margin: 0 0 .3rem } h2 { margin: 1.5rem 0 0; font-size: 1.2rem; overflow-wrap: anywhere }
h3 { margin: 0 } h4 { margin: .5rem 0 0; font-size: 1.35rem; line-height: 1.25 }
h3::first-letter, h4::first-letter, li::first-letter { text-transform: uppercase }
p { margin: .3rem 0; overflow-wrap: anywhere }
.measured { color: #0b57d0 } .unknown { color: #566070 } .alert { color: #8e0f9e; font-weight: 700 }
ul { margin: .2rem 0; padding: 0; list-style: none } ul, figcaption, footer { color: #4a5565 }
article { border: 1px solid #d5dae1; border-radius: 6px; padding: .75rem; margin: 1rem 0 }
header { display: flex; gap: 1rem; align-items: center } .face { border-radius: 6px }
.columns { display: grid; gap: 0 2rem;
  grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)) }
figure { margin: .75rem 0; max-width: 40rem; break-inside: avoid }
.plot { width: 100%; height: auto }
figcaption, table, footer { font-size: .9rem } table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .2rem .6rem .2rem 0;
  border-top: 1px solid #e5e8ed }
h5 { margin: 1.5rem 0 0; font-size: 1.05rem }
.warning, .error { padding: .4rem .7rem; border-left: 4px solid #566070; background: #eef1f5 }
.error { margin-top: 2rem; font-weight: 700 }
.visits { overflow-x: auto } .visits table { font-size: 1rem }
@page { margin: 12mm }
@media print {
  body { font-size: 9pt; max-width: none; padding: 0 }
  figcaption, table, footer, .visits table { font-size: 8pt } tr { break-inside: avoid }
  article { break-before: page; border: 0; margin: 0; padding: 0 }
  .columns { grid-template-columns: 1fr 1fr } h4 { font-size: 11pt } h5 { margin-top: .5rem }
  figure { margin: .3rem 0; max-width: 78mm } .face { width: 14mm }
  article td { padding: 0 .5rem 0 0 } article td:nth-child(2) { white-space: nowrap }
}
"""
_CAPTIONS = {
    "pulse": "The pulse signal behind the latest heart rate. It rises with each beat.",
    "chest": "The chest's motion behind the latest breathing rate. It rises with each breath.",
    "alpha": "Alpha is blue's share, against red's, in the colour that is subtracted from green.",
    "lambda": "Lambda is the smoothness of the baseline that removes slow changes of light.",
}


class Chapter(NamedTuple):
    """One input's HTML. The overviews of all come first."""

    overview: str
    people: str = ""


def write(path: str, chapters: Sequence[Chapter], analysis: Analysis | None) -> None:
    """`analysis` is None if the user chose no settings."""
    # A warning may name a file whose name is in no encoding.
    Path(path).write_text(_page(chapters, analysis), "utf-8", errors="backslashreplace")


def _page(chapters: Sequence[Chapter], analysis: Analysis | None) -> str:
    how = f" with these settings: {_settings(analysis)}" if analysis else ""
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Vital signs report</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>Vital signs report</h1>
<p>{words.NOTICE}</p>
{"".join(chapter.overview for chapter in chapters)}
<footer>
<p>Confidence is the probability of being less than {PULSE.tolerance:g} bpm, or
{BREATHING.tolerance:g} breaths a minute, off. A visit is one unbroken track of a person. Visits
share a number only if they were to the same place in a fixed frame. An alert is no triage
category.</p>
<p>Made on {datetime.now().astimezone():%Y-%m-%d at %H:%M} by prism {escape(version() + how)}.
Clock times are in the zone {escape(f"{datetime.now().astimezone():%Z}")}.</p>
</footer>
{"".join(chapter.people for chapter in chapters)}
</body>
</html>
"""


def chapter(
    name: str,
    notes: Sequence[str],
    reports: Sequence[Report],
    limits: Limits,
    min_confidence: float | None = None,
    thumbnails: Mapping[int, bytes] | None = None,
    length_s: float = 0.0,
) -> Chapter:
    """`notes` are a description and then warnings. `thumbnails` holds a JPEG per face id.

    `length_s` is the recording's, which may go on after its last record.
    """
    rows, (description, *warnings) = table_of(reports, limits), notes
    tracks: dict[tuple[str, int], list[Vitals]] = {row.visit.track: [] for row in rows}
    for report in reports:
        tracks[report.source, report.record.face_id].append(report.record)
    plotted = sorted(tracks, key=lambda track: -len(tracks[track]))[:MAX_PLOTTED_FACES]
    if len(tracks) > len(plotted):
        warnings.append(f"only the {len(plotted)} people who were seen longest are plotted")
    overview = [
        f"<h2>{escape(name)}</h2><p>{escape(description)}</p>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in warnings),
        _table(rows, limits) if rows else f'<p class="error">{words.NO_ESTIMATES}</p>',
    ]
    people, end_s = [], max([length_s, *(report.record.t_s for report in reports)])
    for track, records in tracks.items():
        visit = next(row.visit for row in rows if row.visit.track == track)
        title = f"person {visit.person}, {when(visit)}"
        jpeg = (thumbnails or {}).get(visit.face_id)
        picture = _image("face", "jpeg", jpeg, f"Picture of {title}") if jpeg else ""
        about = " · ".join(str(part) for part in (name, visit.source, visit.place) if part)
        people.append(
            f"<article><header>{picture}<div><h3>{escape(title)}</h3><p>{escape(about)}</p></div>"
            f"</header>{_person(records, end_s, min_confidence, track in plotted)}</article>\n"
        )
    return Chapter("<section>\n{}\n</section>\n".format("\n".join(overview)), "".join(people))


def failure(message: str) -> Chapter:
    return Chapter(f'<section><p class="error">{escape(message)}</p></section>\n')


def _table(rows: Sequence[Row], limits: Limits) -> str:
    sourced, placed = any(r.visit.source for r in rows), any(r.visit.place for r in rows)
    titles = ["Person", "Time", *["Robot"] * sourced, *["Place"] * placed]
    titles += [measure.name.capitalize() for measure in MEASURES]
    lines = ["".join(f"<th>{title}</th>" for title in titles)]
    for visit, number, _ in rows:
        texts = [f"{visit.person}" + f", visit {number}" * (number > 1)]
        texts += [f"{when(visit)}, for {duration_s(visit):.0f} s"]
        texts += [visit.source] * sourced + [str(visit.place or "unknown")] * placed
        cells = [f"<td>{escape(text)}</td>" for text in texts]
        for course in visit.courses:
            rated = course.finding and is_ok(course.finding.status)
            style, mark = "measured" if rated else "unknown", ""
            if alert_of(course.finding, limits):
                style, mark = "alert", "▲ "
            cells.append(f'<td class="{style}">{mark}{escape(outcome(course, visit))}</td>')
        lines.append("".join(cells))
    head, *body = (f"<tr>{line}</tr>\n" for line in lines)
    return (
        f'<div class="visits"><table><thead>{head}</thead>{"".join(body)}</table></div>'
        f"<p>▲ marks an alarm, or a rate beyond {limits}.</p>"
    )


def _person(records: list[Vitals], end_s: float, min_confidence: float | None, plot: bool) -> str:
    pulses = timed(TimedEstimate, PULSE.key, records)
    breaths = timed(TimedBreathing, BREATHING.key, records)
    signs = [summary.points_of(own) for own in (pulses, breaths) if own]
    parts = [_columns(_headline(points, end_s) for points in signs)]
    if plot:
        parts.append(_columns(_course(points, min_confidence) for points in signs))
        figures = plots.signals(pulses, breaths)
        parts += ["<h5>The signals behind the rates</h5>"] * bool(figures)
        parts.append(_columns(_figure(png, _CAPTIONS[key]) for key, png in figures.items()))
    return "\n".join(parts)


def _headline(points: Sequence[Point], duration_s: float) -> str:
    recent = any(is_ok(p.status) and duration_s - p.t_s < summary.RECENT_S for p in points)
    facts = "".join(f"<li>{escape(line)}</li>" for line in summary.details(points))
    title = escape(summary.headline(points, duration_s))
    return f'<h4 class="{"measured" if recent else "unknown"}">{title}</h4><ul>{facts}</ul>'


def _course(points: Sequence[Point], min_confidence: float | None) -> str:
    rows = "".join(
        f"<tr><td>{count}</td><td>{'</td><td>'.join(map(escape, words.explain(status)))}</td></tr>"
        for status, count in Counter(point.status for point in points).most_common()
    )
    caption = f"The {measure_of(points[0].status).name} over time, with its confidence and status."
    return (
        _figure(plots.course(points, min_confidence), caption, "plot course")
        + f"<table><tr><th>Estimates</th><th>Status</th><th>What to do</th></tr>{rows}</table>"
    )


def _settings(analysis: Analysis) -> str:
    configs: list[Config] = [analysis.face, analysis.pulse]
    configs += [analysis.paper] * (analysis.method != "prism")
    named = (
        f"{'paper_' * (config is analysis.paper)}{item.name} {getattr(config, item.name)}"
        for config in configs
        for item in config.settings()
        if getattr(config, item.name) != ""
    )
    return "; ".join([f"method {analysis.method}", *named])


def _columns(parts: Iterable[str]) -> str:
    return f'<div class="columns">{"".join(f"<div>{part}</div>" for part in parts)}</div>'


def _figure(png: bytes, caption: str, role: str = "plot") -> str:
    image = _image(role, "png", png, caption)
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"


def _image(role: str, codec: str, data: bytes, text: str) -> str:
    source = f"data:image/{codec};base64,{b64encode(data).decode()}"
    return f'<img class="{role}" alt="{escape(text)}" src="{source}">'
