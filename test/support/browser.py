"""Chromium, kept on this host."""

import json
import os
import shutil
import subprocess
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

import pytest

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]


def chromium(*arguments):
    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium")
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, *FLAGS, f"--user-data-dir={profile}", *arguments]
        return subprocess.run(command, check=True, capture_output=True, timeout=180).stdout


def shown(url, seconds=1):
    """A live page's markup, without its templates, after some seconds on the browser's clock."""
    page = chromium(f"--virtual-time-budget={1000 * seconds}", "--dump-dom", url).decode()
    return page.partition("</style>")[2].partition("<template")[0]


def state_of(url):
    with build_opener(ProxyHandler({})).open(f"{url}state") as reply:
        return json.load(reply)
