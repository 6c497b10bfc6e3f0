"""Runs the API on a socket that is already listening."""

import logging
import socket

import uvicorn

from cellfree_net.service.api.app import create_app
from cellfree_net.service.cli.process.connections import (
    KEEP_ALIVE_S,
    affordable_connections,
    bounded_protocol,
)
from cellfree_net.service.settings import Settings
from cellfree_net.worker.allocator import keep_freed_memory
from cellfree_net.worker.start_report import report_started


def run_api(listener: socket.socket, settings: Settings) -> None:
    connections = affordable_connections(settings.max_connections)
    settings = settings.model_copy(update={"max_connections": connections})
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                report_started()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.backend.waiters.release()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        http=bounded_protocol(settings),
        ws="none",
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=5,
    )
    logging.getLogger("uvicorn.error").addFilter(_is_not_about_upgrades)
    keep_freed_memory()
    Server(config).run([listener])


def _is_not_about_upgrades(record: logging.LogRecord) -> bool:
    return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))
