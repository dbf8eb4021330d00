"""The report's HTML. Everything that came from a file or a user goes through `escape`."""

from __future__ import annotations

from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from prism_ros.display import plots, summary
from prism_ros.display.summary import Point
from prism_ros.offline.analysis import Analysis
from prism_ros.offline.results import Result
from prism_ros.settings import Config
from prism_ros.version import version
from prism_ros.vitals import words
from prism_ros.vitals.measures import BREATHING, PULSE, is_ok, measure_of

MAX_PLOTTED_FACES = 24  # per input; each costs about a second and 200 kB

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 66rem; margin: 0 auto; padding: 1rem }
h1 { margin: 0 0 .3rem } h2 { margin: 1.5rem 0 0; font-size: 1.2rem; overflow-wrap: anywhere }
h3 { margin: 0 } h4 { margin: .5rem 0 0; font-size: 1.35rem; line-height: 1.25 }
h3::first-letter, h4::first-letter, li::first-letter { text-transform: uppercase }
p { margin: .3rem 0; overflow-wrap: anywhere }
.measured { color: #0b7a4b } .unknown { color: #9a5200 }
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
.warning, .error { padding: .4rem .7rem; border-left: 4px solid #b36b00; background: #fff5e0 }
.error { border-color: #b3261e; background: #fdecea; margin-top: 2rem }
"""
_CAPTIONS = {
    "pulse": "The pulse signal behind the latest heart rate. It rises with each beat.",
    "chest": "The chest's motion behind the latest breathing rate. It rises with each breath.",
    "spectrogram": "How strongly each rate shows in the pulse signal. A pulse is a dark line.",
    "alpha": "Alpha is blue's share, against red's, in the colour that is subtracted from green.",
    "lambda": "Lambda is the smoothness of the baseline that removes slow changes of light.",
}


def page(sections: Iterable[str], analysis: Analysis) -> str:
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
{"".join(sections)}
<footer>
<p>Confidence is the probability of being less than {PULSE.tolerance:g} bpm, or
{BREATHING.tolerance:g} breaths a minute, off. A face number names one unbroken track of a
face, not a person.</p>
<p>Made by prism {escape(version())} with these settings: {escape(_settings(analysis))}.</p>
</footer>
</body>
</html>
"""


def section(name: str, result: Result, analysis: Analysis, thumbnails: Mapping[int, bytes]) -> str:
    """One input's part of the page. `thumbnails` holds a JPEG per face id, or nothing."""
    faces, chests = result.by_face(), result.breathing_by_face()
    plotted = sorted(faces, key=lambda face_id: -len(faces[face_id]))[:MAX_PLOTTED_FACES]
    warnings = list(result.warnings) if faces or result.warnings else [words.NO_ESTIMATES]
    if len(faces) > len(plotted):
        warnings.append(f"only the {len(plotted)} faces that were seen longest are plotted")
    parts = [
        f"<h2>{escape(name)}</h2>",
        f"<p>{escape(summary.describe_recording(result, analysis.method))}</p>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in warnings),
    ]
    for face_id, face_name in summary.face_names(faces).items():
        pulses, breaths = faces[face_id], chests.get(face_id, [])
        signs = [summary.points_of(own) for own in (pulses, breaths) if own]
        jpeg = thumbnails.get(face_id)
        picture = _image("face", "jpeg", jpeg, f"Picture of {face_name}") if jpeg else ""
        parts += [
            f"<article><header>{picture}<h3>{escape(face_name)}</h3></header>",
            _columns(_headline(points, result.duration_s) for points in signs),
        ]
        if face_id in plotted:
            parts.append(
                _columns(_course(points, analysis.pulse.min_confidence) for points in signs)
            )
            figures = plots.signals(pulses, breaths)
            parts += ["<h5>The signals behind the rates</h5>"] * bool(figures)
            parts.append(_columns(_figure(png, _CAPTIONS[key]) for key, png in figures.items()))
        parts.append("</article>")
    return "<section>\n{}\n</section>\n".format("\n".join(parts))


def failure_section(message: str) -> str:
    return f'<section><p class="error">{escape(message)}</p></section>\n'


def _headline(points: Sequence[Point], duration_s: float) -> str:
    recent = any(is_ok(p.status) and duration_s - p.t_s < summary.RECENT_S for p in points)
    facts = "".join(f"<li>{escape(line)}</li>" for line in summary.details(points))
    title = escape(summary.headline(points, duration_s))
    return f'<h4 class="{"measured" if recent else "unknown"}">{title}</h4><ul>{facts}</ul>'


def _course(points: Sequence[Point], min_confidence: float) -> str:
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
