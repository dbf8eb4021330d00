"""Checking the TLS certificate of an HTTPS or RTSPS camera."""

from __future__ import annotations

import base64
import socket
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from prism_ros.errors import InputError

_PORTS = {"https": 443, "rtsps": 322}
_TIMEOUT_S = 3.0


def tls_options(url: str, ca_file: str) -> dict[str, str]:
    """FFmpeg's options for a verified connection, or an InputError if the camera is not trusted.

    FFmpeg verifies by default only from version 9 on, and never says why it failed.
    """
    trusted = str(Path(ca_file).expanduser()) if ca_file else ssl.get_default_verify_paths().cafile
    try:
        context = ssl.create_default_context(cafile=trusted)
    except OSError as error:
        cause = "is missing" if isinstance(error, FileNotFoundError) else "holds no PEM certificate"
        raise InputError(f"the certificate file {trusted} {cause}") from None
    if ca_file:  # a camera's own certificate has no issuer here, and is seldom quite by the rules
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    options = {"tls_verify": "1", **({"ca_file": trusted} if trusted else {})}
    try:
        # A camera's own certificate seldom names its address. Given as the file, it is its proof.
        if ca_file and (name := _name_if_pinned(url, context, Path(trusted or ""))):
            return {**options, "verifyhost": name}
        _certificates(url, context, by_name=True)
    except ssl.SSLCertVerificationError as error:
        cause = "it names another host" if "mismatch" in str(error) else error.verify_message
        raise InputError(
            f"its certificate is not trusted ({cause}); give the camera's certificate, or its "
            "issuer's, as a PEM file with --ca-file or the parameter ca_file"
        ) from None
    except (OSError, ValueError):  # FFmpeg will say why, or may get through by a proxy
        pass
    return options


def _certificates(url: str, context: ssl.SSLContext, *, by_name: bool) -> Any:
    """A TLS camera's verified certificate, parsed and as DER; None for any other camera."""
    parts = urlsplit(url)
    if parts.scheme not in _PORTS:
        return None
    context.check_hostname = by_name
    address = parts.hostname, parts.port or _PORTS[parts.scheme]
    with (
        socket.create_connection(address, _TIMEOUT_S) as link,
        context.wrap_socket(link, server_hostname=parts.hostname) as secure,
    ):
        return secure.getpeercert(), secure.getpeercert(binary_form=True)


def _name_if_pinned(url: str, context: ssl.SSLContext, trusted: Path) -> str:
    """The name in the camera's certificate, if that very certificate is in the file."""
    certificate, der = _certificates(url, context, by_name=False) or (None, b"")
    if not certificate or base64.b64encode(der) not in b"".join(trusted.read_bytes().split()):
        return ""
    subject = dict(pair for part in certificate["subject"] for pair in part)
    names = [name for _, name in certificate.get("subjectAltName", ())]
    return str(names[0] if names else subject.get("commonName", ""))
