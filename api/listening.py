"""Opens the service's socket, if the address is one that it may serve."""

import logging
import socket

from api.access import HOW_TO_MAKE_A_KEY, is_loopback
from api.service import Service
from models import keys
from perenne.errors import PerenneError

log = logging.getLogger("perenne.api")


def listen(shared: Service, host: str, port: int) -> socket.socket:
    with shared.database.read() as connection:
        keyless = not keys.every(connection)
    if keyless and not is_loopback(host):
        raise PerenneError(f"Refusing to serve on {host} without an API key. {HOW_TO_MAKE_A_KEY}")
    if keyless and shared.settings.public_url:
        log.warning("PERENNE_PUBLIC_URL is set, so every caller needs an API key. %s", HOW_TO_MAKE_A_KEY)
    elif keyless:
        log.warning("There are no API keys, so this service trusts this machine and must not be put behind a proxy.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise PerenneError(f"Cannot listen on {host}:{port}: {error.strerror}. Choose another with --port.") from None
    # Accepted sockets inherit this; without it every reply on a kept-alive connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
