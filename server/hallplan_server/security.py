"""TLS and bearer tokens."""

import codecs
import hashlib
import secrets
import ssl
from collections.abc import Iterable, Mapping
from pathlib import Path

import grpc

from hallplan_server.errors import ErrorReason, Refusal
from hallplan_server.settings import Settings, SettingsError, flag


def credentials(settings: Settings) -> grpc.ServerCredentials | None:
    """Return the server's TLS credentials, or None without TLS. Unusable files raise SettingsError."""
    if settings.tls_cert is None or settings.tls_key is None:
        return None
    chain = _read("tls_cert", settings.tls_cert)
    key = _read("tls_key", settings.tls_key)
    authority = _read("tls_client_ca", settings.tls_client_ca) if settings.tls_client_ca else None
    # gRPC would report unusable files only as a port that cannot be bound.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except ssl.SSLError:
        raise SettingsError("--tls-cert and --tls-key are not a PEM certificate and its unencrypted key.") from None
    try:
        if settings.tls_client_ca:
            trial.load_verify_locations(settings.tls_client_ca)
    except ssl.SSLError:
        raise SettingsError(f"--tls-client-ca {settings.tls_client_ca} holds no PEM certificate.") from None
    return grpc.ssl_server_credentials([(key, chain)], authority, require_client_auth=authority is not None)


class Tokens:
    """The bearer tokens that the server accepts.

    Only digests are kept and compared, so neither the run store nor the time a comparison takes gives one away.
    """

    def __init__(self, settings: Settings) -> None:
        tokens = list(settings.tokens)
        if settings.token_file:
            content = _read("token_file", settings.token_file)
            # Windows PowerShell's `>` writes UTF-16.
            encoding = "utf-16" if content.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig"
            lines = content.decode(encoding, "replace").splitlines()
            listed = [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")]
            if not listed:
                raise SettingsError(f"--token-file {settings.token_file} holds no token; put one on each line.")
            tokens = listed + tokens
        for number, token in enumerate(tokens, 1):
            if not (token and token.isascii() and token.isprintable() and " " not in token):
                raise SettingsError(f"Token {number} cannot be sent in a header; use ASCII without spaces.")
        self._numbers = {_digest(token): number for number, token in enumerate(tokens, 1)}

    def owner(self, context: grpc.ServicerContext) -> str:
        """Return the digest of the call's token, or "" on a server without tokens. A bad token raises Refusal."""
        if not self._numbers:
            return ""
        metadata: Iterable[tuple[str, str | bytes]] = context.invocation_metadata()
        header = next((str(value) for key, value in metadata if key == "authorization"), "")
        scheme, _, token = header.partition(" ")
        if scheme.lower() != "bearer":
            cure = "Send the header `authorization: Bearer TOKEN`."
            raise Refusal(ErrorReason.TOKEN_MISSING, f"This server needs a token. {cure}")
        owner = _digest(token.strip())
        if owner not in self._numbers:
            raise Refusal(ErrorReason.TOKEN_UNKNOWN, "This server does not know that token.")
        return owner

    def number(self, owner: str) -> int | None:
        """Return the place of the owner's token in the list, which is how logs name it, or None if it has none."""
        return self._numbers.get(owner)


class GatewayKey:
    """The secret by which the server knows its own HTTP gateway.

    The gateway ends TLS itself, and calls on a plain loopback port. Under TLS, nobody else may use that port.
    """

    def __init__(self, settings: Settings) -> None:
        self.value = secrets.token_hex(16)
        self._has_plain_port = settings.tls_cert is not None and settings.http is not None

    def refuse_bypass(self, context: grpc.ServicerContext, headers: Mapping[str, str]) -> None:
        """Raise Refusal for a call that came neither through TLS nor from the gateway."""
        if not self._has_plain_port or self._is_in(headers):
            return
        if b"ssl" not in context.auth_context().get("transport_security_type", ()):
            raise Refusal(ErrorReason.CALLER_REFUSED, "This port is the HTTP gateway's own. Call the --listen address.")

    def peer(self, context: grpc.ServicerContext, headers: Mapping[str, str]) -> str:
        """Return the caller's address, which for a call over HTTP only the gateway knows."""
        return headers.get("hallplan-peer", "") if self._is_in(headers) else context.peer()

    def _is_in(self, headers: Mapping[str, str]) -> bool:
        return secrets.compare_digest(headers.get("hallplan-gateway", "").encode(), self.value.encode())


def _digest(token: str) -> str:
    """Hash a token. Stored runs are filed under the result, so it must never change."""
    return hashlib.sha256(b"hallplan token " + token.encode(errors="replace")).hexdigest()


def _read(setting: str, path: Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise SettingsError(f"{flag(setting)} {path} cannot be read: {error.strerror}.") from None
