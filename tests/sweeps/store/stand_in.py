"""A small S3 server on loopback, which can be told to misbehave as real ones do."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit
from xml.sax.saxutils import escape

_DATE = "2025-01-01T00:00:00Z"


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def answer(self, status, body=b""):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("ETag", '"tag"')
        self.send_header("Last-Modified", "Wed, 01 Jan 2025 00:00:00 GMT")
        self.end_headers()
        self.wfile.write(body)

    def refuse(self, status, code):
        self.answer(status, f"<Error><Code>{code}</Code><Message>no</Message></Error>".encode())

    def serve(self):
        url, objects = urlsplit(self.path), self.server.objects
        key = unquote(url.path).lstrip("/").partition("/")[2]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        is_conditional = "If-None-Match" in self.headers and self.server.has_conditional_writes
        if refusal := self.server.refusal(self, key):
            self.refuse(*refusal)
        elif "list-type" in (query := parse_qs(url.query)):
            entries = (
                f"<Contents><Key>{escape(name)}</Key><Size>{len(data)}</Size>"
                f"<LastModified>{_DATE}</LastModified></Contents>"
                for name, data in sorted(objects.copy().items())
                if name.startswith(query.get("prefix", [""])[0])
            )
            self.answer(200, f"<ListBucketResult>{''.join(entries)}</ListBucketResult>".encode())
        elif self.command == "GET":
            self.answer(200, objects[key]) if key in objects else self.refuse(404, "NoSuchKey")
        elif self.command == "POST":  # the way to delete several objects
            names = [part.partition("</Key>")[0] for part in body.decode().split("<Key>")[1:]]
            for name in names:
                objects.pop(name, None)
            deleted = "".join(f"<Deleted><Key>{name}</Key></Deleted>" for name in names)
            self.answer(200, f"<DeleteResult>{deleted}</DeleteResult>".encode())
        elif self.command == "DELETE":
            objects.pop(key, None)
            self.answer(204)
        elif source := self.headers.get("x-amz-copy-source"):
            objects[key] = objects[unquote(source).lstrip("/").partition("/")[2]]
            self.answer(200, b"<CopyObjectResult></CopyObjectResult>")
        elif is_conditional and key in objects:
            self.refuse(412, "PreconditionFailed")
        else:
            objects[key] = body
            self.answer(200)

    do_GET = do_PUT = do_POST = do_DELETE = serve


class Server(ThreadingHTTPServer):
    request_queue_size = 64
    has_conditional_writes = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.objects = f"http://127.0.0.1:{self.server_port}", {}
        self.refusal = lambda request, key: None
        """Gives a status and an error code for a request that is to fail."""


@contextmanager
def stand_in_server():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
