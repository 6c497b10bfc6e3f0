"""What the server commands do first. Whatever fails here is explained in one line."""

import errno
import socket

import click
from pydantic import ValidationError

from cellfree_net.service.settings import Settings, is_loopback
from cellfree_net.worker.logs import configure_logging

host_option = click.option(
    "--host",
    default="127.0.0.1",
    envvar="CELLFREE_HOST",
    show_default=True,
    help="The address to listen on. Beyond loopback, set CELLFREE_API_KEYS.",
)
port_option = click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    envvar="CELLFREE_PORT",
    show_default=True,
    help="The port to listen on; 0 picks a free one.",
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(min=1),
    default=1,
    envvar="CELLFREE_WORKERS",
    show_default=True,
    help="How many quick jobs run at once, and how many long ones. Five times as many urgent "
    "ones run beside them.",
)


def load_settings() -> Settings:
    """Read the environment, and start logging as it says."""
    try:
        settings = Settings()
    except ValidationError as error:
        faults = (f"CELLFREE_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        raise click.ClickException("; ".join(faults).replace("Value error, ", "")) from None
    configure_logging(settings)
    return settings


def listen(host: str, port: int, settings: Settings) -> socket.socket:
    if not (is_loopback(host) or settings.has_keys or settings.allow_unauthenticated):
        raise click.ClickException(
            f"Refusing to listen on {host} without API keys: set CELLFREE_API_KEYS, "
            "or CELLFREE_ALLOW_UNAUTHENTICATED=true to let anyone in."
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = f"Port {port} on {host} is already in use. Choose another with --port."
        else:
            message = f"Cannot listen on {host} port {port}: {error.strerror}."
        raise click.ClickException(message) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
