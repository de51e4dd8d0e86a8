"""One file over HTTP, with retries."""

import http.client
import math
import socket
import sys
import threading
import time
import urllib.request
from collections.abc import Callable
from datetime import UTC
from email.utils import parsedate_to_datetime
from urllib.error import HTTPError, URLError

from ccalgs.core.errors import InputError
from ccalgs.io import decoding

TIMEOUT = 20.0
PATIENCE = 600.0
"""Seconds to wait for a file that the server must first put together."""
QUIET_WAIT = 5.0
"""Seconds after which such a wait is announced."""
PAUSES = (0.5, 2.0)
"""Seconds to wait before each further attempt."""
LONGEST_WAIT = 120.0
"""The most seconds to wait when a server asks for it with Retry-After."""

_TRANSIENT = {408, 429, 500, 502, 503, 504}


class DownloadError(InputError):
    """A file could not be had."""


class UnreachableError(DownloadError):
    """No attempt reached the server."""


class BusyError(DownloadError):
    """The server needs longer than we wait, so it must be left alone."""


def download_export(url: str) -> bytes:
    """A file that Polis counts up on request, which may take minutes before the first byte."""
    notice = (
        f"{url}: waiting for Polis to put this file together, for up to {PATIENCE / 60:g} minutes"
    )
    timer = threading.Timer(QUIET_WAIT, lambda: print(notice, file=sys.stderr))
    timer.start()
    try:
        return download(url, is_slow=True)
    finally:
        timer.cancel()


def download(
    url: str, is_intact: Callable[[bytes], bool] = lambda content: True, is_slow: bool = False
) -> bytes:
    was_reached = False
    for pause in (*PAUSES, None):
        asked_wait = 0.0
        try:
            if is_intact(content := _get(url, PATIENCE if is_slow else TIMEOUT)):
                return content
            was_reached, cause = True, "the content does not match its checksum"
        except HTTPError as error:
            error.close()
            was_reached, cause = True, f"the server answered {error.code} {error.reason}"
            if error.code not in _TRANSIENT:
                break
            if (asked_wait := _retry_after(error)) > LONGEST_WAIT:
                raise BusyError(f"{url}: {cause}; try again in {asked_wait:,.0f} s") from None
        except (http.client.InvalidURL, UnicodeError):
            raise UnreachableError(f"{url}: is not a valid address") from None
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", None) or error
            if isinstance(error, URLError):
                cause = f"cannot reach the server ({reason})"
                if not _may_pass(reason):
                    break
            elif is_slow and isinstance(error, TimeoutError):  # asking again restarts its work
                raise BusyError(
                    f"{url}: the server sent nothing for {PATIENCE:,g} s; try again later, or "
                    "download the report's files in a browser and pass their folder"
                ) from None
            else:
                was_reached, cause = True, f"the transfer broke off ({reason})"
        if pause is not None:
            wait = max(pause, asked_wait)
            print(f"{url}: {cause}; trying again in {math.ceil(wait)} s", file=sys.stderr)
            time.sleep(wait)
    raise (DownloadError if was_reached else UnreachableError)(f"{url}: {cause}")


def _may_pass(reason: object) -> bool:
    """Whether connecting failed in a way that a moment's wait may mend."""
    if isinstance(reason, socket.gaierror):
        return reason.errno == socket.EAI_AGAIN
    dropped = ConnectionResetError | ConnectionAbortedError | BrokenPipeError
    return isinstance(reason, TimeoutError | dropped)


def _retry_after(error: HTTPError) -> float:
    """The seconds that the server asks us to wait, which it gives as a number or as a date."""
    asked = error.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    try:
        until = parsedate_to_datetime(asked)
    except (ValueError, OverflowError):
        return 0.0
    return until.replace(tzinfo=until.tzinfo or UTC).timestamp() - time.time()


def _get(url: str, timeout: float) -> bytes:
    request = urllib.request.Request(url, headers={"User-Agent": "ccalgs"})
    with urllib.request.urlopen(request, timeout=timeout) as response:
        decoding.check_bytes(url, response.length or 0)
        content = bytearray()
        while chunk := response.read(1 << 20):
            content += chunk
            decoding.check_bytes(url, len(content))
        if response.length:
            raise http.client.IncompleteRead(bytes(content), response.length)
    return bytes(content)
