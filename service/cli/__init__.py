"""The `cellfree` command."""

import gc
import os
import pkgutil
from typing import cast

import click

from cellfree_net.worker.version import VERSION

# Each is imported on use, so that neither the list of commands nor another one waits for its
# libraries.
COMMANDS = {
    "serve": ("serve:serve", "Run the API, the workers and an embedded Valkey."),
    "api": ("parts:api", "Run the HTTP API against CELLFREE_REDIS_URL."),
    "worker": ("parts:worker", "Run workers against CELLFREE_REDIS_URL."),
    "solve": ("solve:solve", "Solve one network from files, with no server."),
    "compare": ("compare:compare", "Compare the methods on one network from files."),
    "compile": ("compile:compile_", "Compile the solver now, and not at its first use."),
    "openapi": ("openapi:openapi", "Print the OpenAPI specification."),
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if cmd_name in ("solve", "compare"):
            # The solver's matrices are small, so BLAS threads only contend. NumPy reads this on
            # import. Pydantic would search all installed packages for plugins.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
            os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
        # Imports leave no garbage to speak of, but collecting it would take a fifth of their time.
        gc.disable()
        try:
            return cast(click.Command, pkgutil.resolve_name(f"{__name__}.{COMMANDS[cmd_name][0]}"))
        finally:
            gc.freeze()
            gc.enable()


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def main() -> None:
    """Split a cell-free radio network into subnetworks and predict each UE's rate."""
