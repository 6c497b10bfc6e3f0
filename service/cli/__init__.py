"""The `cellfree` command."""

import pkgutil
from typing import cast

import click

from cellfree_net.service.cli import kernel_cache
from cellfree_net.worker.version import VERSION

# Each is imported on use, so that neither the list of commands nor another one waits for its
# libraries.
COMMANDS = {
    "serve": ("serve:serve", "Run the API, the workers and an embedded Valkey."),
    "api": ("parts:api", "Run the HTTP API against CELLFREE_REDIS_URL."),
    "worker": ("parts:worker", "Run workers against CELLFREE_REDIS_URL."),
    "solve": ("solve:solve", "Solve one network from files, with no server."),
    "openapi": ("openapi:openapi", "Print the OpenAPI specification."),
}
_SOLVING = ("serve", "worker", "solve")


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] in _SOLVING:
            ctx.with_resource(kernel_cache.writable_folder())
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        kernel_cache.do_without_folder()
        return cast(click.Command, pkgutil.resolve_name(f"{__name__}.{COMMANDS[cmd_name][0]}"))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def main() -> None:
    """Split a cell-free radio network into subnetworks and predict each UE's rate."""
