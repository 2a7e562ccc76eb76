"""Takes in a request's body: within limits, unpacked, and out of its envelope."""

import asyncio
import struct
import zlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta

from google.rpc import error_details_pb2
from starlette.requests import Request

from hallplan.v1 import errors_pb2
from hallplan_gateway.errors import CallError

#: Before each message of a stream: its flags and its length.
ENVELOPE = struct.Struct(">BI")
END_OF_STREAM = 2
LARGE_BYTES = 1 << 20
_COMPRESSED = 1
_MOST_LARGE = 32
_SILENT_SECONDS = 30


class Bodies:
    """Counts the large bodies that are held, since each takes memory until its call ends."""

    def __init__(self) -> None:
        self._large: set[int] = set()

    @asynccontextmanager
    async def message_of(self, request: Request, is_stream: bool, most: int) -> AsyncIterator[bytes]:
        """Yields the one message of a request, which may have `most` bytes both packed and unpacked."""
        try:
            body = await self._read(request, most + ENVELOPE.size * is_stream, most)
            encoding = request.headers.get("connect-content-encoding" if is_stream else "content-encoding", "identity")
            if is_stream:
                flags, body = _opened(body)
                encoding = encoding if flags & _COMPRESSED else "identity"
            body = _unpacked(body, encoding, most)
            self._count(request, len(body))
            yield body
        finally:
            self._large.discard(id(request))

    async def _read(self, request: Request, most: int, stated_most: int) -> bytes:
        if int(request.headers.get("content-length", 0)) > most:
            raise _too_large(stated_most)
        body = bytearray()
        try:
            async with asyncio.timeout(_SILENT_SECONDS) as silence:
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > most:
                        raise _too_large(stated_most)
                    self._count(request, len(body))
                    silence.reschedule(asyncio.get_running_loop().time() + _SILENT_SECONDS)
        except TimeoutError:
            raise CallError.unreadable(f"The request's body stopped coming for {_SILENT_SECONDS} s.") from None
        return bytes(body)

    def _count(self, request: Request, size: int) -> None:
        if size < LARGE_BYTES or id(request) in self._large:
            return
        if len(self._large) >= _MOST_LARGE:
            retry = error_details_pb2.RetryInfo(retry_delay=timedelta(seconds=5))
            message = f"The server is taking in its most large requests, {_MOST_LARGE}. Try again in 5 s."
            raise CallError.because(errors_pb2.ERROR_REASON_QUEUE_FULL, message, retry)
        self._large.add(id(request))


def enveloped(message: bytes, flags: int = 0) -> bytes:
    """One message of a stream."""
    return ENVELOPE.pack(flags, len(message)) + message


def _opened(body: bytes) -> tuple[int, bytes]:
    if len(body) >= ENVELOPE.size:
        flags, length = ENVELOPE.unpack_from(body)
        if flags in (0, _COMPRESSED) and length == len(body) - ENVELOPE.size:
            return flags, body[ENVELOPE.size :]
    raise CallError.unreadable(
        "A stream's request must be one message in a Connect envelope. Use one of Connect's clients."
    )


def _unpacked(body: bytes, encoding: str, most: int) -> bytes:
    if encoding == "identity":
        return body
    if encoding != "gzip":
        message = "The request's encoding is not supported. Use gzip, or none."
        raise CallError.because(errors_pb2.ERROR_REASON_UNSUPPORTED_CALL, message)
    unpacker = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
    try:
        unpacked = unpacker.decompress(body, most + 1)
    except zlib.error:
        raise CallError.unreadable("The request is not gzip, as its header says it is.") from None
    if len(unpacked) > most:
        raise _too_large(most)
    if body and (not unpacker.eof or unpacker.unused_data):
        raise CallError.unreadable("The request's gzip is cut short, or has more after its end.")
    return unpacked


def _too_large(most: int) -> CallError:
    return CallError.because(
        errors_pb2.ERROR_REASON_REQUEST_TOO_LARGE, f"The request is over {most >> 20} MiB. Send less."
    )
