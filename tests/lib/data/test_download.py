"""The download, against a server on the loopback interface."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gstarx.data import download

CONTENT = b"an invented file\n" * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        fault = self.path.split("/")[1]
        self.server.requests += 1
        if fault == "missing":
            self.send_error(404)
            return
        body = CONTENT.upper() if fault == "wrong" else CONTENT
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:5000] if fault in ("cut", "stalled") else body)
        if fault == "stalled":
            self.server.finished.wait(10)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.finished = 0, threading.Event()
    server.aim = lambda path: monkeypatch.setenv(
        "GSTARX_DATA_URL", f"http://127.0.0.1:{server.server_port}/{path}/"
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(download, "SHA256", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setenv("GSTARX_DATA_DIR", str(tmp_path / "own"))
    monkeypatch.setenv("GSTARX_CACHE_DIR", str(tmp_path / "cache"))
    server.aim("good")
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_the_file_is_downloaded_once(server):
    assert download.fetch_bank_file().read_bytes() == CONTENT
    assert download.fetch_bank_file().read_bytes() == CONTENT
    assert server.requests == 1


def test_the_users_folder_comes_first_and_is_checked(server, tmp_path):
    own = tmp_path / "own" / download.FILE_NAME
    own.parent.mkdir()
    own.write_bytes(CONTENT)
    assert download.fetch_bank_file() == own
    own.write_bytes(b"saved again")
    with pytest.raises(download.ChecksumError, match="wrong checksum"):
        download.fetch_bank_file()
    assert own.read_bytes() == b"saved again"
    assert server.requests == 0


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        ("missing", download.DownloadError, "answered 404.*GSTARX_DATA_DIR"),
        ("cut", download.DownloadError, "cut short"),
        ("stalled", download.DownloadError, "stalled"),
        ("wrong", download.ChecksumError, "wrong checksum"),
    ],
)
def test_a_failed_transfer_leaves_no_file(server, monkeypatch, tmp_path, fault, error, message):
    if fault == "stalled":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.3)
    server.aim(fault)
    with pytest.raises(error, match=message):
        download.fetch_bank_file()
    assert not files_in(tmp_path)


def test_a_refused_connection_leaves_no_file(server, monkeypatch, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("GSTARX_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/")
        with pytest.raises(download.DownloadError, match="no connection"):
            download.fetch_bank_file()
    assert not files_in(tmp_path)


def test_a_cache_that_cannot_be_written_is_named(server, monkeypatch, tmp_path):
    (tmp_path / "file").touch()  # Not even root can make a folder within it.
    monkeypatch.setenv("GSTARX_CACHE_DIR", str(tmp_path / "file" / "cache"))
    with pytest.raises(download.DownloadError, match="Set GSTARX_CACHE_DIR"):
        download.fetch_bank_file()
    assert server.requests == 0


def test_an_own_copy_needs_no_home(server, monkeypatch, tmp_path):
    monkeypatch.setenv("GSTARX_CACHE_DIR", "~no_such_user/cache")
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / download.FILE_NAME).write_bytes(CONTENT)
    assert download.fetch_bank_file().parent == tmp_path / "own"
