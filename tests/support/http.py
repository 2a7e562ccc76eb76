"""Two ways to call the gateway: curl, and a channel by which the generated stubs speak Connect's JSON."""

import functools
import http.client
import json
import shutil
import socket
import struct
import subprocess
import threading
from contextlib import suppress
from typing import NamedTuple

import grpc
from google.protobuf import json_format

from tests.support.commands import require
from tests.support.servers import PATIENCE


class Answer(NamedTuple):
    #: 0 where there was none.
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    def detail(self, kind):
        return next(item["debug"] for item in self.json["details"] if item["type"] == f"google.rpc.{kind}")

    @property
    def reason(self):
        return self.detail("ErrorInfo")["reason"]

    @property
    def faults(self):
        return {fault["field"]: fault["description"] for fault in self.detail("BadRequest")["fieldViolations"]}


def curl(url, body=None, *options, media_type="application/json"):
    """With a body, it is a POST."""
    require(shutil.which("curl"), "curl")
    command = ["curl", "--silent", "--include", "--noproxy", "*", "-H", "expect:", *options, url]
    if body is not None:
        command += ["-H", f"content-type: {media_type}", "--data-binary", "@-"]
    body = body.encode() if isinstance(body, str) else body
    head, _, content = subprocess.run(command, input=body, capture_output=True, timeout=PATIENCE).stdout.partition(
        b"\r\n\r\n"
    )
    if not head:
        return Answer(0, {}, b"")
    status, *lines = head.decode().split("\r\n")
    return Answer(int(status.split()[1]), dict(line.lower().split(": ", 1) for line in lines), content)


def enveloped(message, flags=0):
    return struct.pack(">BI", flags, len(message)) + message


def messages_in(read):
    """Those of a stream, of which the last is its end."""
    while head := read(5):
        yield json.loads(read(struct.unpack(">BI", head)[1]))


class HttpError(grpc.RpcError):
    def __init__(self, error):
        super().__init__(error)
        self._error = error

    def code(self):
        return grpc.StatusCode[self._error["code"].upper().replace("CANCELED", "CANCELLED")]


class HttpChannel:
    """As much of a gRPC channel as the trials need. Each thread keeps one connection for its plain calls."""

    def __init__(self, address):
        self._address = address
        self._kept = threading.local()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        if hasattr(self._kept, "connection"):
            self._kept.connection.close()

    def connect(self):
        connection = http.client.HTTPConnection(self._address, timeout=2 * PATIENCE)
        connection.connect()
        return connection

    def kept_connection(self):
        if not hasattr(self._kept, "connection"):
            self._kept.connection = self.connect()
        return self._kept.connection

    def unary_unary(self, path, request_serializer, response_deserializer, **_):
        return _Method(self, path, type(response_deserializer(b"")), is_stream=False)

    def unary_stream(self, path, request_serializer, response_deserializer, **_):
        return _Method(self, path, type(response_deserializer(b"")), is_stream=True)


@functools.lru_cache(64)
def _json_of(kind, body):
    return json_format.MessageToJson(kind.FromString(body), indent=None).encode()


def json_of(request):
    """Kept, so that a trial can leave the caller's own encoding out of its timing."""
    return _json_of(type(request), request.SerializeToString())


class _Method:
    def __init__(self, channel, path, response, is_stream):
        self._channel = channel
        self._path = path
        self._response = response
        self._is_stream = is_stream

    def __call__(self, request, timeout=None):
        if self._is_stream:
            return _Stream(self._sent(self._channel.connect(), request, timeout), self._response)
        return self._answer(self._sent(self._channel.kept_connection(), request, timeout))

    def future(self, request, timeout=None):
        return _Future(self._sent(self._channel.connect(), request, timeout), self._answer)

    def _sent(self, connection, request, timeout):
        headers = {"content-type": "application/connect+json" if self._is_stream else "application/json"}
        if timeout is not None:
            headers["connect-timeout-ms"] = str(round(1000 * timeout))
        body = json_of(request)
        connection.request("POST", self._path, enveloped(body) if self._is_stream else body, headers)
        return connection

    def _answer(self, connection):
        response = connection.getresponse()
        fields = json.loads(response.read())
        if response.status != 200:
            raise HttpError(fields)
        return _Lazy(fields, self._response)


class _Lazy:
    """An answer that becomes a message when it is first looked at, for the same reason as in `json_of`."""

    def __init__(self, fields, kind):
        self._parse = functools.cache(lambda: json_format.ParseDict(fields, kind()))

    def __getattr__(self, name):
        return getattr(self._parse(), name)


class _Future:
    def __init__(self, connection, answer):
        self._connection = connection
        self._outcome = None

        def wait():
            try:
                self._outcome = answer(connection)
            except Exception as error:
                self._outcome = error
            connection.close()

        self._thread = threading.Thread(target=wait, daemon=True)
        self._thread.start()

    def done(self):
        return not self._thread.is_alive()

    def cancel(self):
        was_open = not self.done()
        with suppress(OSError, AttributeError):
            self._connection.sock.shutdown(socket.SHUT_RDWR)
        return was_open

    def result(self):
        self._thread.join()
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def code(self):
        self._thread.join()
        return self._outcome.code() if isinstance(self._outcome, HttpError) else grpc.StatusCode.OK


class _Stream:
    def __init__(self, connection, kind):
        self._connection = connection
        self._response = connection.getresponse()
        self._kind = kind
        self._messages = messages_in(self._response.read)

    def __iter__(self):
        return self

    def __next__(self):
        fields = next(self._messages)
        if fields and "error" not in fields:
            return json_format.ParseDict(fields, self._kind())
        self.cancel()
        if fields:
            raise HttpError(fields["error"])
        raise StopIteration

    def cancel(self):
        self._response.close()
        self._connection.close()
