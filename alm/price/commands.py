"""The `alm price` commands."""

import typer

app = typer.Typer(no_args_is_help=True, help="Price a guarantee.")
