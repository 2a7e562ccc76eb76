"""The channel to a server, and the credentials sent over it."""

import codecs
import ipaddress
import os
from dataclasses import dataclass
from pathlib import Path

import grpc

# Otherwise gRPC writes a log line to stderr when a server says goodbye before the channel has closed.
os.environ.setdefault("GRPC_VERBOSITY", "ERROR")

_CHANNEL_OPTIONS: tuple[tuple[str, int | str], ...] = (
    # A front of 1,000 layouts of 1,000 departments is far past the default of 4 MiB.
    ("grpc.max_receive_message_length", 256 << 20),
    # Without pings, a long solve would wait for ever on a connection that has died in silence.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_reconnect_backoff_ms", 5_000),
    # A new client must not inherit the back-off of an earlier one that found the server down.
    ("grpc.use_local_subchannel_pool", 1),
)


@dataclass(frozen=True, kw_only=True)
class Tls:
    """How to secure a connection. Files are PEM.

    `ca` signs the server's certificate (default: the public authorities). `cert` and `key` identify this
    client, for mutual TLS. `server_name` is the name in the server's certificate, where the address has another.
    """

    ca: str | Path | None = None
    cert: str | Path | None = None
    key: str | Path | None = None
    server_name: str | None = None

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise ValueError("mutual TLS needs both the client's certificate and its key")


def open_channel(address: str, tls: Tls | None) -> grpc.Channel:
    """Return a channel to `HOST:PORT`, in plaintext unless `tls` is given. A local address bypasses any proxy."""
    credentials, options = _channel_settings(address, tls)
    if credentials is None:
        return grpc.insecure_channel(address, options)
    return grpc.secure_channel(address, credentials, options)


def open_async_channel(address: str, tls: Tls | None) -> grpc.aio.Channel:
    """The same, for the running event loop."""
    credentials, options = _channel_settings(address, tls)
    if credentials is None:
        return grpc.aio.insecure_channel(address, options)
    return grpc.aio.secure_channel(address, credentials, options)


def _channel_settings(
    address: str, tls: Tls | None
) -> tuple[grpc.ChannelCredentials | None, list[tuple[str, int | str]]]:
    if not address.strip() or address.startswith(("http://", "https://")):
        raise ValueError(f"{address!r} is not a server's address; give HOST:PORT")
    options = list(_CHANNEL_OPTIONS)
    if is_local(address):
        options.append(("grpc.enable_http_proxy", 0))
    if tls is None:
        return None, options
    if tls.server_name:
        options.append(("grpc.ssl_target_name_override", tls.server_name))
    credentials = grpc.ssl_channel_credentials(
        _read_pem(tls.ca, "CERTIFICATE"), _read_pem(tls.key, "PRIVATE KEY"), _read_pem(tls.cert, "CERTIFICATE")
    )
    return credentials, options


def is_local(address: str) -> bool:
    """Whether traffic to the address stays on this machine."""
    if address.startswith(("unix:", "unix-abstract:")):
        return True
    host = address.removeprefix("dns:///").rsplit(":", 1)[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def find_token(token: str | None, token_file: str | Path | None) -> str:
    """Return the token given, else the file's, else the environment's, or an empty string if there is none."""
    if token is not None and token_file is not None:
        raise ValueError("give a token or a token file, not both")
    if token is None and token_file is None:
        token = os.environ.get("HALLPLAN_TOKEN") or None
        token_file = os.environ.get("HALLPLAN_TOKEN_FILE") or None
    if token is None and token_file is not None:
        content = Path(token_file).read_bytes()
        # Windows PowerShell's `>` writes UTF-16.
        words = content.decode("utf-16" if content.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig", "replace").split()
        if len(words) != 1:
            raise ValueError(f"{token_file} must hold exactly one token")
        token = words[0]
    token = (token or "").strip()
    if not (token.isascii() and token.isprintable()):
        raise ValueError("the token must be printable ASCII")
    return token


def _read_pem(path: str | Path | None, kind: str) -> bytes | None:
    if path is None:
        return None
    content = Path(path).read_bytes()
    if f"{kind}-----".encode() not in content:
        raise ValueError(f"{path} holds no {kind.lower()} in PEM form")
    return content
