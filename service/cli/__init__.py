"""The `cellfree` command."""

import pkgutil
from typing import cast

import click

# Imported on use, so that no command waits for the libraries of another.
COMMANDS = {
    "serve": "cellfree_net.service.cli.serve:serve",
    "api": "cellfree_net.service.cli.parts:api",
    "worker": "cellfree_net.service.cli.parts:worker",
    "solve": "cellfree_net.service.cli.solve:solve",
    "openapi": "cellfree_net.service.cli.openapi:openapi",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return cast(click.Command, pkgutil.resolve_name(COMMANDS[cmd_name]))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cellfree-net")
def main() -> None:
    """Split a cell-free radio network into subnetworks and predict each UE's rate."""
