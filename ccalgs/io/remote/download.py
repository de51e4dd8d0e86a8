"""One file over HTTP, with retries."""

import http.client
import time
import urllib.request
from collections.abc import Callable
from urllib.error import HTTPError, URLError

from ccalgs.core.errors import InputError
from ccalgs.io.tables import decoding

TIMEOUT = 20.0
PAUSES = (0.5, 2.0)
"""Seconds to wait before each further attempt."""

_TRANSIENT = {408, 429, 500, 502, 503, 504}


class DownloadError(InputError):
    """A file could not be had."""


class UnreachableError(DownloadError):
    """The server gave no answer at all, so its other files are not worth trying."""


def download(url: str, is_intact: Callable[[bytes], bool] = lambda content: True) -> bytes:
    for pause in (0, *PAUSES):
        time.sleep(pause)
        try:
            if is_intact(content := _get(url)):
                return content
            cause = "the content does not match its checksum"
        except HTTPError as error:
            error.close()
            cause = f"the server answered {error.code} {error.reason}"
            if error.code not in _TRANSIENT:
                break
        except (http.client.InvalidURL, UnicodeError):
            raise UnreachableError(f"{url}: is not a valid address") from None
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", None) or error
            if _is_unreachable(error):
                raise UnreachableError(f"{url}: cannot reach the server ({reason})") from None
            cause = f"the transfer broke off ({reason})"
    raise DownloadError(f"{url}: {cause}")


def _is_unreachable(error: Exception) -> bool:
    """Whether connecting failed, in a way that a moment's wait will not mend."""
    dropped = ConnectionResetError | ConnectionAbortedError | BrokenPipeError
    return isinstance(error, URLError) and not isinstance(error.reason, dropped)


def _get(url: str) -> bytes:
    request = urllib.request.Request(url, headers={"User-Agent": "ccalgs"})
    with urllib.request.urlopen(request, timeout=TIMEOUT) as response:
        decoding.check_bytes(url, response.length or 0)
        content = bytearray()
        while chunk := response.read(1 << 20):
            content += chunk
            decoding.check_bytes(url, len(content))
        if response.length:
            raise http.client.IncompleteRead(bytes(content), response.length)
    return bytes(content)
