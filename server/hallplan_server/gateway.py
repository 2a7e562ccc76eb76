"""The HTTP gateway as a part of the server. Importing this loads the web libraries."""

from functools import partial

import grpc

from hallplan_gateway.app import gateway_app
from hallplan_gateway.backend import Backend
from hallplan_gateway.listener import Listener, TlsFiles
from hallplan_server.errors import StartError
from hallplan_server.messages.limits import MAX_RESPONSE_BYTES
from hallplan_server.ports import check_free
from hallplan_server.security import GatewayKey
from hallplan_server.settings import Settings, is_loopback, split_address

_CHANNEL_OPTIONS = (("grpc.max_receive_message_length", MAX_RESPONSE_BYTES), ("grpc.enable_http_proxy", 0))


def open_gateway(settings: Settings, own_address: str, key: GatewayKey) -> Listener:
    """Listen on `--http`, and pass each call on to the server's own port with the caller's token."""
    assert settings.http
    check_free("http", settings.http)
    host, port = split_address(settings.http)
    backend = Backend(
        partial(grpc.aio.insecure_channel, own_address, _CHANNEL_OPTIONS), {"hallplan-gateway": key.value}
    )
    tls = None
    if settings.tls_cert and settings.tls_key:
        tls = TlsFiles(settings.tls_cert, settings.tls_key, settings.tls_client_ca)
    app = gateway_app(backend, origins=settings.cors_origin, is_loopback=is_loopback(host))
    try:
        return Listener(app, host, port, tls)
    except OSError as error:
        raise StartError(f"Cannot listen on {settings.http}: {error.strerror}. Give another --http.") from None
