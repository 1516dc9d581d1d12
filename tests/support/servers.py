"""nginx and SeaweedFS on this machine, as SAR_GEOLOC_MIRROR.

    def test_it(web, s3, product):
        web.publish(product, "https://example.org/sar")     # byte ranges, and no listing
        s3.publish(product, "s3://eodata/Sentinel-1")       # the Data Space's signed S3

Each gives the product's address. Import the fixtures of this module into a conftest.py. `web.rest`
is a `Mirror` that gets what nginx has no file for, such as a catalogue's requests.
"""

import contextlib
import functools
import getpass
import http.client
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

import pytest

from sar_geoloc.core.io.sources import looks
from sar_geoloc.core.io.web.quota import try_all_hosts_again
from support.mirror import Mirror

HERE = "127.0.0.1"
DATA_SPACE = "eodata.dataspace.copernicus.eu"
KEYS = {"CDSE_S3_ACCESS_KEY": "TESTACCESSKEY", "CDSE_S3_SECRET_KEY": "test/secret+key"}
CLOSED_PORT = os.environ.get("SAR_GEOLOC_MIRROR", "http://127.0.0.1:0")
"""As the tests begin with it."""

_START_S = 120


class Served(NamedTuple):
    address: str
    """HOST/PATH, with any query."""
    status: int
    bytes: int
    range: str
    authorization: str


@functools.cache
def programs():
    if os.name == "nt":
        pytest.skip("nginx and SeaweedFS are not installed for Windows")
    script = Path(__file__).resolve().parents[2] / "scripts/test-servers"
    return Path(subprocess.check_output([script], text=True).strip())


def free_ports(count):
    with contextlib.ExitStack() as stack:
        held = [stack.enter_context(socket.socket()) for _ in range(count)]
        for each in held:
            each.bind((HERE, 0))
        return [each.getsockname()[1] for each in held]


def ask(port, method, path, body=None):
    with contextlib.closing(http.client.HTTPConnection(HERE, port, timeout=_START_S)) as server:
        server.request(method, path, body)
        reply = server.getresponse()
        return reply.status, reply.read()


def _files(path, address):
    for file in [path] if path.is_file() else sorted(path.rglob("*")):
        if file.is_file():
            yield file, f"{address}/{file.relative_to(path.parent).as_posix()}"


class _Server:
    def start(self, command, is_ready):
        log = self.folder / "log"
        # No proxy and no settings of the user's.
        environment = {"HOME": str(self.folder), "PATH": os.defpath}
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                command, stdout=file, stderr=file, cwd=self.folder, env=environment
            )
        end = time.monotonic() + _START_S
        while self.process.poll() is None and time.monotonic() < end:
            with contextlib.suppress(OSError):
                if is_ready():
                    return
            time.sleep(0.05)
        said = log.read_text(errors="replace")[-3000:]
        self.stop()
        raise RuntimeError(f"{command[0]} did not start:\n{said}")

    def stop(self):
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


class SeaweedFs(_Server):
    """An S3 server that checks signatures. Only KEYS may read."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="weed-"))
        access, secret = KEYS.values()
        keys = [{"accessKey": access, "secretKey": secret}]
        identities = [{"name": "user", "credentials": keys, "actions": ["Read", "List"]}]
        (self.folder / "s3.json").write_text(json.dumps({"identities": identities}))
        names = [f"{x}.port{y}" for x in ("master", "volume", "filer", "s3") for y in ("", ".grpc")]
        ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.port, self._filer = ports["s3.port"], ports["filer.port"]
        flags = {
            **ports,
            **dict.fromkeys(("ip", "ip.bind", "s3.ip.bind"), HERE),
            **{f"{each}.localSocket": self.folder / f"{each}.sock" for each in ("filer", "s3")},
            **{"master.telemetry": "false", "s3.port.iceberg": 0, "s3.iam": "false"},
            **{"master.peers": "none", "master.volumeSizeLimitMB": 500, "volume.max": 100},
            **{"dir": self.folder, "s3": "true", "s3.config": self.folder / "s3.json"},
        }
        command = [programs() / "bin/weed", "server", *(f"-{k}={v}" for k, v in flags.items())]
        self.start(
            command,
            lambda: (
                ask(self.port, "GET", "/")[0] == 403
                and ask(self._filer, "PUT", "/ready", bytes(9999))[0] == 201
            ),
        )

    def unused_folder(self):
        """The server outlasts a test."""
        return f"s3://eodata/{uuid.uuid4().hex}"

    def publish(self, path, folder):
        """A file, or a folder with all below it, into the folder at that s3:// address."""
        for file, address in _files(path, folder):
            self._upload(file, quote(f"/buckets/{address.removeprefix('s3://')}"))
        return f"{folder}/{path.name}"

    def _upload(self, file, target):
        """The holes of a sparse file stay holes."""
        size = file.stat().st_size
        with file.open("rb", buffering=0) as opened:
            spans = (
                [(0, size)] if size < 2**27 else [*_filled_spans(opened, size), (size - 1, size)]
            )
            for start, stop in spans:
                opened.seek(start)
                path = f"{target}?offset={start}" if start else target
                status, said = ask(self._filer, "PUT", path, opened.read(stop - start))
                assert status == 201, said


def _filled_spans(file, size):
    spans, stop = [], 0
    with contextlib.suppress(OSError):  # past the last data
        while stop < size:
            start = file.seek(stop, os.SEEK_DATA)
            if spans and start - stop < 2**20:
                start = spans.pop()[0]
            spans.append((start, stop := file.seek(file.tell(), os.SEEK_HOLE)))
    return spans


_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr; user {user};
events {{}}
http {{
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
    scgi_temp_path tmp; uwsgi_temp_path tmp;
    log_format served '$request_uri\t$status\t$body_bytes_sent\t$http_range\t$http_authorization';
    access_log served.log served;
    default_type application/octet-stream;
    server {{
        listen {here}:{port};
        root files;
        location / {{ try_files $uri $uri/ @rest; }}
        location /no-ranges.example.org/ {{ max_ranges 0; }}
        location /untagged.example.org/ {{
            etag off; add_header Last-Modified "";
        }}
        location @rest {{ proxy_pass {rest}; }}
        location /{space}/ {{
            # The signature is of the address that was sent, with the mirror's part.
            proxy_set_header Host $http_host;
            proxy_set_header X-Forwarded-Prefix /{space};
            proxy_buffering off;
            proxy_pass http://{here}:{s3_port}/;
        }}
    }}
}}
"""


class Nginx(_Server):
    """As a mirror: files by their host and path, and the Data Space's S3 if it is given one."""

    def __init__(self, s3=None):
        self.folder, self.rest = Path(tempfile.mkdtemp(prefix="nginx-")), Mirror()
        (self.port,), self._counted = free_ports(1), 0
        self.url = f"http://{HERE}:{self.port}"
        s3_port = s3.port if s3 else self.rest.url.rpartition(":")[2]
        settings = {"port": self.port, "rest": self.rest.url, "s3_port": s3_port}
        (self.folder / "nginx.conf").write_text(
            _NGINX.format(here=HERE, space=DATA_SPACE, user=getpass.getuser(), **settings)
        )
        command = [programs() / "sbin/nginx", "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]
        self.start(command, lambda: socket.create_connection((HERE, self.port)).close() or True)

    def publish(self, path, folder):
        """A file, or a folder with all below it, into the folder at that https:// address."""
        for file, address in _files(path, folder):
            link = self.folder / "files" / address.partition("://")[2]
            link.parent.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(file.resolve())
        return f"{folder}/{quote(path.name)}"

    def take_served(self):
        """The requests since the last call."""
        ask(self.port, "GET", "/no-ranges.example.org/mark")  # logged after all before it
        lines = (self.folder / "served.log").read_text().splitlines()
        new, self._counted = lines[self._counted :], len(lines)
        return [
            Served(unquote(path[1:]), int(status), int(size), *more)
            for path, status, size, *more in (line.split("\t") for line in new)
            if not path.endswith("/mark")
        ]

    def stop(self):
        super().stop()
        self.rest.close()


def forget_servers():
    """As a new process has."""
    looks._known.clear()
    try_all_hosts_again()


def go_offline(monkeypatch):
    monkeypatch.setenv("SAR_GEOLOC_MIRROR", CLOSED_PORT)
    forget_servers()


@pytest.fixture(scope="session")
def seaweedfs():
    yield (server := SeaweedFs())
    server.stop()


@pytest.fixture
def s3(seaweedfs, monkeypatch):
    """`s3://eodata`, with the user's keys set."""
    for name, value in KEYS.items():
        monkeypatch.setenv(name, value)
    return seaweedfs


@pytest.fixture
def web(request, tmp_path, monkeypatch):
    """With an empty download folder. It leads to `s3` if the test has that too."""
    server = Nginx(request.getfixturevalue("s3") if "s3" in request.fixturenames else None)
    monkeypatch.setenv("SAR_GEOLOC_MIRROR", server.url)
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path / "kept 窗口"))
    forget_servers()
    yield server
    server.stop()
