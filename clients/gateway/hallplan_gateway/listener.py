"""An HTTP server on a thread of its own, which leaves signals and logs to the program around it."""

import logging
import socket
import ssl
import threading
import time
from pathlib import Path
from typing import NamedTuple

import uvicorn
from starlette.types import ASGIApp

_MOST_CONNECTIONS = 2_000
# Longer than proxies keep an idle connection, or one of theirs would now and then be cut in mid-request.
_IDLE_SECONDS = 75
_LAST_ANSWER_SECONDS = 2


class TlsFiles(NamedTuple):
    """In PEM. With an authority, a caller needs a certificate that it has signed."""

    cert: Path
    key: Path
    client_ca: Path | None


class Listener:
    """It serves as soon as it is built. An address that cannot be had raises OSError."""

    def __init__(self, app: ASGIApp, host: str, port: int, tls: TlsFiles | None = None) -> None:
        config = uvicorn.Config(
            app,
            # Unlike httptools, it bounds the size of a request's headers.
            http="h11",
            loop="asyncio",
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            limit_concurrency=_MOST_CONNECTIONS,
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=_LAST_ANSWER_SECONDS,
            ssl_certfile=tls and tls.cert,
            ssl_keyfile=tls and tls.key,
            ssl_ca_certs=str(tls.client_ca) if tls and tls.client_ca else None,
            ssl_cert_reqs=ssl.CERT_REQUIRED if tls and tls.client_ca else ssl.CERT_NONE,
        )
        # Its warnings are about callers' mistakes, and its errors about connections that were cut.
        logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)
        sockets = _sockets(host, port)
        self.port: int = sockets[0].getsockname()[1]
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=(sockets,), daemon=True)
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                raise OSError(0, "the HTTP server did not start")
            time.sleep(0.005)

    def close(self) -> None:
        """Stops listening, gives open answers a moment to leave, and then cuts them off."""
        self._server.should_exit = True
        self._thread.join(2 * _LAST_ANSWER_SECONDS)


def _sockets(host: str, port: int) -> list[socket.socket]:
    """One for each address of the host that this machine has, all on the same port."""
    sockets: list[socket.socket] = []
    failures = []
    for family, _, _, _, place in dict.fromkeys(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)):
        taken = sockets[0].getsockname()[1] if sockets else port
        try:
            sockets.append(socket.create_server((place[0], taken, *place[2:]), family=family))
        except OSError as error:
            failures.append(error)
    if not sockets:
        raise failures[0]
    for listening in sockets:
        # Connections inherit both. The first saves 40 ms an answer, and the second notices a caller that has vanished.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listening.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    return sockets
