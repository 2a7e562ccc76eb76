"""Whether an address can be listened on."""

import errno
import socket

from hallplan_server.errors import StartError
from hallplan_server.settings import flag, split_address


def check_free(setting: str, address: str) -> None:
    """Raise StartError, with the cause, if the address cannot be listened on.

    gRPC gives no cause, and is content with any one of a name's addresses even if another server has the rest.
    """
    try:
        failures = []
        places = socket.getaddrinfo(*split_address(address), type=socket.SOCK_STREAM)
        for family, _, _, _, place in places:
            try:
                socket.create_server(place, family=family).close()
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    cure = f"Stop the program that has it, or give another {flag(setting)}."
                    raise StartError(f"Cannot listen on {address}: the port is already in use. {cure}") from None
                failures.append(error)
        if len(failures) == len(places):
            raise failures[0]
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "that is not a host name"
        raise StartError(f"Cannot listen on {address}: {cause}. Give another {flag(setting)}.") from None
