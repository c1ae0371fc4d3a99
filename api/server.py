"""Runs the app under uvicorn."""

import signal
import socket
from collections.abc import Callable
from types import FrameType

import uvicorn

from api.app import create_app
from api.service import Service


def serve(shared: Service, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Serve until SIGINT or SIGTERM, then answer the waiting requests and return."""
    host, port = listener.getsockname()[:2]

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            announce(f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")

        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            shared.watcher.closing = self.should_exit = True

    config = uvicorn.Config(
        create_app(shared), log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=5
    )
    server = Server(config)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    server.run([listener])
