"""``h2store schema``: print the JSON Schema of plant files."""

import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of plant files, for editors.

    Save it beside a plant file as plant.schema.json, and begin that file with this line:

    \b
    # yaml-language-server: $schema=plant.schema.json
    """
    from h2store.plantfile.schema import plant_schema

    click.echo(plant_schema(), nl=False)
