"""Video files of simulated frames."""

from contextlib import ExitStack
from fractions import Fraction

import av
import numpy as np

CLOCK = Fraction(1, 90_000)


def write_video(
    path, frames, codec="libx264", pix_fmt="yuv420p", fps=30, rotation=0, options=None, **tags
):
    """Encode (t_s, rgb) pairs at their own times, and return `path`.

    `rotation` is the display tag, in degrees anticlockwise. `tags` may hold `colorspace` and
    `color_range`, as FFmpeg numbers them; the pixels are converted to match.
    """
    if options is None and codec == "libx264":
        options = {"crf": "10", "preset": "ultrafast"}
    if codec == "libx264":  # some sizes are otherwise encoded differently on each run
        options = {"x264-params": "cpu-independent=1", **options}
    clock = Fraction(1, fps) if path.suffix in (".avi", ".mpg") else CLOCK
    index_first = {"movflags": "faststart"} if path.suffix == ".mp4" else {}
    with av.open(f"file:{path}", "w", container_options=index_first) as container:
        stream = container.add_stream(codec, rate=fps, options=options)
        encoder = stream.codec_context
        encoder.pix_fmt, encoder.time_base, encoder.thread_count = pix_fmt, clock, 1
        for name, value in tags.items():
            setattr(encoder, name, value)
        if rotation:
            stream.set_display_rotation(rotation)
        for index, (t_s, rgb) in enumerate(frames):
            if index == 0:
                encoder.height, encoder.width = rgb.shape[:2]
            picture = av.VideoFrame.from_ndarray(rgb, "rgb24")
            picture = picture.reformat(format=pix_fmt, **{f"dst_{n}": v for n, v in tags.items()})
            picture.pts, picture.time_base = round(t_s / clock), clock
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def remux(path, *sources, metadata=None, sound=False, keep=lambda index, packet: packet):
    """Copy each source's video into one file as a track. `keep` may replace or drop packets."""
    options = {"movflags": "use_metadata_tags"} if path.suffix in (".mp4", ".mov") else {}
    with ExitStack() as stack:
        container = stack.enter_context(av.open(f"file:{path}", "w", container_options=options))
        container.metadata.update(metadata or {})
        inputs = [stack.enter_context(av.open(f"file:{source}")) for source in sources]
        tracks = [container.add_stream_from_template(one.streams.video[0]) for one in inputs]
        if sound:
            stream = container.add_stream("aac", rate=8000, layout="mono")
            silence = av.AudioFrame.from_ndarray(np.zeros((1, 2048), np.float32), "fltp", "mono")
            silence.sample_rate, silence.pts = 8000, 0
            container.mux([*stream.encode(silence), *stream.encode()])
        for one, track in zip(inputs, tracks, strict=True):
            for index, packet in enumerate(one.demux(video=0)):
                if packet.size and (kept := keep(index, packet)) is not None:
                    kept.stream = track
                    container.mux(kept)
    return path
