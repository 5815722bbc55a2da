"""A proxy before a real service, which fails as it is told to."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

LOSE_ANSWER = "lose the answer"


class Gateway(ThreadingHTTPServer):
    """Each request takes the first of `mishaps`: LOSE_ANSWER, or a status and headers to answer with by itself."""

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.service = httpx.Client(base_url=target, timeout=90, trust_env=False)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.mishaps = []
        self.arrivals = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
        self.service.close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.arrivals.append(time.monotonic())
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        if isinstance(mishap, tuple):
            self._answer(*mishap, b"<html>The gateway's own page</html>")
            return
        answer = self.server.service.request(self.command, self.path, content=body, headers=dict(self.headers))
        if mishap != LOSE_ANSWER:
            kept = {name: answer.headers[name] for name in ("Content-Type", "Retry-After") if name in answer.headers}
            self._answer(answer.status_code, kept, answer.content)

    do_POST = do_GET

    def _answer(self, status, headers, body):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
