"""`cellfree openapi`."""

import json

import click


@click.command()
def openapi() -> None:
    """Print the OpenAPI specification."""
    # Slow to import, and `cellfree --help` loads this module.
    from cellfree_net.service.api.app import create_app
    from cellfree_net.service.settings import Settings

    click.echo(json.dumps(create_app(Settings.model_construct()).openapi(), indent=2))
