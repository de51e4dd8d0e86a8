"""The Polis open data and live reports, from a server of our own on loopback."""

import hashlib
import threading
import urllib.request
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.error import URLError

import pytest

from ccalgs import InputError, fetch_polis, read
from ccalgs.io.remote import download, open_data
from tests.io.samples import APPROVALS, POLIS_COMMENTS, POLIS_MATRIX
from tests.sweeps.helpers import config

CONTENTS = {
    "participants-votes.csv": POLIS_MATRIX.encode(),
    "comments.csv": POLIS_COMMENTS.encode(),
    "summary.csv": b"topic,Town\nvoters,4\ncommenters,2\n",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        content = self.server.files.get(self.path)
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        if isinstance(mishap, threading.Event):
            mishap.wait(60)
        if isinstance(mishap, dict):
            self.send_response(429)
            self.send_header("Retry-After", mishap["retry after"])
            self.end_headers()
            return
        if content is None or mishap == "busy":
            self.send_error(404 if content is None else 503)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write({"cut": content[:9], "altered": content.swapcase()}.get(mishap, content))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.files = {f"/town/{name}": content for name, content in CONTENTS.items()}
        server.requests, server.mishaps = [], []
        ids = [hashlib.sha1(b"blob %d\0%b" % (len(c), c)).hexdigest() for c in CONTENTS.values()]
        monkeypatch.setattr(open_data, "BLOB_IDS", {"town": ids, "gone": ids})
        monkeypatch.setattr(open_data, "_FILES_URL", server.url)
        monkeypatch.setattr(download, "PAUSES", (0, 0))
        monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_files_are_fetched_once_and_mended_when_damaged(server):
    folder = fetch_polis("town")["town"]
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == CONTENTS
    fetch_polis("town")
    assert len(server.requests) == 3
    (folder / "comments.csv").write_text("damaged")
    assert read(fetch_polis("town")["town"]).to_numpy().tolist() == APPROVALS
    assert server.requests[3:] == ["/town/comments.csv"]


@pytest.mark.parametrize("mishap", ["busy", "cut", "altered"])
def test_a_mishap_is_retried_and_never_leaves_a_file(server, tmp_path, mishap):
    server.mishaps = [None, mishap, mishap, mishap]
    with pytest.raises(InputError, match="town"):
        fetch_polis("town")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    server.mishaps = [mishap, mishap]
    assert read(fetch_polis("town")["town"]).n == 4


@pytest.fixture
def towns(server, monkeypatch):
    """Four conversations. The server's first `timeouts` connections time out."""
    names = ["a", "b", "c", "d"]
    monkeypatch.setattr(open_data, "BLOB_IDS", dict.fromkeys(names, open_data.BLOB_IDS["town"]))
    server.files = {f"/{name}/{file}": text for name in names for file, text in CONTENTS.items()}
    urlopen = urllib.request.urlopen

    def slow_to_connect(*arguments, **keywords):
        server.timeouts -= 1
        if server.timeouts >= 0:
            raise URLError(TimeoutError("timed out"))
        return urlopen(*arguments, **keywords)

    server.timeouts = 0
    monkeypatch.setattr(urllib.request, "urlopen", slow_to_connect)
    return names


def test_a_connect_timeout_is_retried(server, towns, capsys):
    server.timeouts = 2
    assert list(fetch_polis(towns)) == towns
    assert "timed out); trying again" in capsys.readouterr().err


def test_one_unreachable_conversation_does_not_stop_the_rest(server, towns, tmp_path):
    server.timeouts = 3
    with pytest.raises(InputError, match=r"cannot get 1 of the Polis conversations: a\n"):
        fetch_polis(towns)
    assert sorted(path.name for path in (tmp_path / "polis").iterdir()) == towns[1:]


def test_a_server_that_never_answers_is_given_up(server, towns):
    server.timeouts = 100
    with pytest.raises(InputError, match="conversations: a, b, c, d"):
        fetch_polis(towns)
    assert server.timeouts == 100 - 2 * 3


@pytest.mark.parametrize(
    ("asked", "wait"), [("7", 7), (formatdate(1030, usegmt=True), 30), ("soon", 0), ("-5", 0)]
)
def test_retry_after_is_obeyed(server, monkeypatch, asked, wait):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append, time=lambda: 1000))
    server.mishaps = [{"retry after": asked}]
    assert read(fetch_polis("town")["town"]).n == 4
    assert waits == [wait]


def test_a_server_that_asks_for_a_long_wait_is_left_alone(server, towns):
    server.mishaps = [{"retry after": "3600"}]
    with pytest.raises(InputError, match=r"(?s)a, b, c, d.*try again in 3,600 s"):
        fetch_polis(towns)
    assert len(server.requests) == 1


def test_a_missing_conversation_is_named_with_the_ways_out(server):
    with pytest.raises(InputError, match=r'(?s)conversations: gone.*404.*--data-dir.*\["town"\]'):
        fetch_polis(["gone", "town"])


def test_a_supplied_folder_needs_no_download(server, tmp_path):
    (tmp_path / "gone").mkdir()
    (tmp_path / "gone" / "participants-votes.csv").write_text(POLIS_MATRIX)
    assert fetch_polis("gone", tmp_path) == {"gone": tmp_path / "gone"}
    assert not server.requests


@pytest.fixture
def report(server):
    for name, content in CONTENTS.items():
        server.files[f"/api/v3/reportExport/r1/{name.replace('pants', 'pant')}"] = content
    return f"{server.url}/report/r1"


@pytest.mark.parametrize(
    "page", ["report/r1", "commentsReport/r1", "stats/r1", "topicStats/r1", "topicStats/r1/a%230"]
)
def test_each_page_of_a_report_leads_to_its_files(server, report, page):
    assert read(f"{server.url}/{page}").to_numpy().tolist() == APPROVALS


def test_a_file_that_polis_puts_together_is_waited_for(server, report, monkeypatch):
    """The server answers only well after the usual timeout, and after the notice."""
    ready, said = threading.Event(), []

    def hear(text):
        said.append(text)
        if "comments.csv" in text:
            threading.Timer(0.2, ready.set).start()

    monkeypatch.setattr(download, "TIMEOUT", 0.1)
    monkeypatch.setattr(download, "QUIET_WAIT", 0.05)
    monkeypatch.setattr("sys.stderr", SimpleNamespace(write=hear, flush=lambda: None))
    server.mishaps = [None, ready]
    assert read(report).texts[0] == "Cafés, not cars"
    assert "comments.csv: waiting for Polis to put this file together" in "".join(said)
    assert sum(path.endswith("comments.csv") for path in server.requests) == 1


def test_a_file_that_never_comes_is_asked_for_once(server, report, monkeypatch):
    monkeypatch.setattr(download, "PATIENCE", 0.2)
    monkeypatch.setattr(server, "handle_error", lambda *_: None)  # nobody hears the late answer
    server.mishaps = [never := threading.Event()]
    with pytest.raises(InputError, match=r"sent nothing for 0\.2 s.*in a browser"):
        read(report)
    never.set()
    assert len(server.requests) <= 1


@pytest.mark.slow
def test_a_report_url(server, report, run):
    cube = run(config([{"files": report}]))
    assert (cube.dataset.item(), cube.n.item()) == ("r1", 4)
    with pytest.raises(InputError, match="404"):
        read(f"{server.url}/report/r2")
    with pytest.raises(InputError, match="not the address of a Polis report"):
        read(f"{server.url}/other.csv")
