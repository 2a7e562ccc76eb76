"""A real server as a process of its own, for tests and benchmarks."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

from hallplan.v1.document_service_pb2_grpc import DocumentServiceStub
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceStub
from hallplan.v1.run_service_pb2_grpc import RunServiceStub
from hallplan_server.settings import Settings

# Long enough for a first compile on a slow and busy machine. Nothing that works waits this long.
PATIENCE = 300
CHANNEL_OPTIONS = [("grpc.max_receive_message_length", 64 << 20), ("grpc.use_local_subchannel_pool", 1)]
_MAIN = """
import sys
from hallplan_server.serve import serve
from hallplan_server.settings import Settings
sys.exit(serve(Settings.load()))
"""


def wait_for(condition, seconds=PATIENCE):
    """The first true value of `condition()`."""
    until = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < until, "waited in vain"
        time.sleep(0.02)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class ServerProcess:
    """Settings are passed through the environment. Entering waits until it listens, and leaving kills it."""

    def __init__(self, over_http=False, **settings):
        """With `over_http`, its stubs call the gateway."""
        self._over_http = over_http
        if over_http:
            settings["http"] = "127.0.0.1:0"
        ours = {f"HALLPLAN_{setting.name.upper()}" for setting in fields(Settings)}
        variables = {name: value for name, value in os.environ.items() if name not in ours}
        variables |= {f"HALLPLAN_{k.upper()}": str(v) for k, v in ({"listen": "127.0.0.1:0"} | settings).items()}
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("w") as log:
            self.process = psutil.Popen(
                [sys.executable, "-c", _MAIN],
                env=variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.channel = None

    def __enter__(self):
        try:
            self.listening = self.wait_for_event("listening")
        except BaseException:
            self.close()
            raise
        self.address = self.listening["address"]
        self.channel = self.connect()
        self.layouts = LayoutServiceStub(self.channel)
        self.runs = RunServiceStub(self.channel)
        self.documents = DocumentServiceStub(self.channel)
        return self

    def connect(self):
        """A channel with connections of its own."""
        from tests.support.http import HttpChannel

        if self._over_http:
            return HttpChannel(self.listening["http"])
        return grpc.insecure_channel(self.address, CHANNEL_OPTIONS)

    def __exit__(self, *_):
        self.close()

    def close(self):
        if self.channel:
            self.channel.close()
        self.kill()
        self._folder.cleanup()

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        self.process.wait()

    def output(self):
        return self._log.read_text()

    def events(self, name):
        lines = [json.loads(line) for line in self.output().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == name]

    def wait_for_event(self, name):
        wait_for(lambda: self.events(name) or self.process.poll() is not None)
        assert self.events(name), self.output()
        return self.events(name)[0]

    def workers(self):
        return [child for child in self.process.children() if not has_ended(child)]


def metric(server, name, **labels):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{server.listening['metrics_listen']}/metrics") as page:
        samples = [s for family in text_string_to_metric_families(page.read().decode()) for s in family.samples]
    return sum(s.value for s in samples if s.name == f"hallplan_{name}" and labels.items() <= s.labels.items())


def health(server):
    status = health_pb2_grpc.HealthStub(server.channel).Check(health_pb2.HealthCheckRequest()).status
    return health_pb2.HealthCheckResponse.ServingStatus.Name(status)


def copy_of_the_cache(root, without=()):
    """Under `root`, the compiled kernels but for those whose file names start with one of `without`."""
    from hallplan_hybrid.search import cache
    from hallplan_hybrid.search.compile import compile_kernels

    compile_kernels()
    folder = root / cache.cache_directory().name
    folder.mkdir(parents=True)
    for pattern in ("*.kernel", "compiled-*"):
        for path in cache.cache_directory().glob(pattern):
            if not path.name.startswith(tuple(without)):
                shutil.copy(path, folder)
    return folder


def patch_processes(folder, monkeypatch, source):
    """Runs `source` at the start of every Python process that the test starts."""
    (folder / "sitecustomize.py").write_text(source)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
