"""An HTTP camera on loopback, which sends real streams at their own pace."""

import base64
import threading
import time
from contextlib import contextmanager, suppress
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count

import av
import numpy as np
from support.encodings import compress

PASSWORD = "s3cr@t"
FPS = 50
PATIENCE_S = 60


def numbered(index):
    """A flat picture whose colour tells its number, up to 40."""
    return np.full((48, 64, 3), (30 + 5 * (index % 40), 90, 60), np.uint8)


def number_of(rgb):
    return round((rgb[..., 0].mean() - 30) / 5)


def mjpeg(rgb=None, every=1):
    """Numbered pictures, or `rgb`, in every `every`-th frame's place."""
    for index in count():
        yield from [b""] * (every - 1)
        jpeg = compress(numbered(index) if rgb is None else rgb)
        head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
        yield head.encode() + jpeg + b"\r\n"


class _Pipe:
    data = b""

    def write(self, data):
        self.data += bytes(data)
        return len(data)


def muxed(format, codec, pix_fmt="yuv420p", step=1):
    """A frame's worth of bytes at a time, without end. Stamps advance by `step` frames each."""
    pipe, options = _Pipe(), {"flush_packets": "1"}
    options |= {"cluster_size_limit": "1"} if format == "matroska" else {}
    with av.open(pipe, "w", format=format, container_options=options) as container:
        x264 = {"preset": "ultrafast", "tune": "zerolatency", "qp": "10"}
        stream = container.add_stream(
            codec, FPS, x264 if codec == "libx264" else {"qmax": "1", "qmin": "1"}
        )
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = 64, 48, pix_fmt
        encoder.gop_size, encoder.thread_count = 10, 1
        for index in count():
            picture = av.VideoFrame.from_ndarray(numbered(index), "rgb24").reformat(format=pix_fmt)
            picture.pts, picture.time_base = step * index, Fraction(1, FPS)
            container.mux(stream.encode(picture))
            data, pipe.data = pipe.data, b""
            yield data


@contextmanager
def http_camera(parts, content_type="application/octet-stream", length=None, tls=None):
    """Give a URL with a password. Each request gets `parts()`, one part per frame."""
    stopped = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            login = base64.b64encode(f"medic:{PASSWORD}".encode()).decode()
            allowed = self.headers.get("Authorization") == f"Basic {login}"
            self.send_response(200 if allowed else 401)
            self.send_header("WWW-Authenticate", 'Basic realm="camera"')
            self.send_header("Content-Type", content_type)
            if length:
                self.send_header("Content-Length", length)
            self.end_headers()
            start_s = time.monotonic()
            with suppress(OSError):
                for index, part in enumerate(parts() if allowed else ()):
                    if stopped.wait(start_s + index / FPS - time.monotonic()):
                        return
                    self.wfile.write(part)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.handle_error = lambda *_: None  # a client that distrusts it hangs up
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            scheme = "https" if tls else "http"
            yield f"{scheme}://medic:{PASSWORD}@127.0.0.1:{server.server_port}/video"
        finally:
            stopped.set()
            server.shutdown()


def mjpeg_camera(parts=mjpeg, tls=None):
    return http_camera(parts, "multipart/x-mixed-replace; boundary=frame", tls=tls)


def wait_for(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.002)
    return result
