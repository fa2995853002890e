"""The `alm price` commands. Each fills a sheet from its options, in the module of its name, and shows it."""

import inspect
from importlib import import_module
from typing import Any, get_args

import typer

from alm.errors import CHECK_FAILED
from alm.price import calculators
from alm.price.options import Output

_PANELS = (None, "Holders", "Contract", "Market", "Switch", "Exits", "Study", "Simulation", "Output")  # of the help

app = typer.Typer(no_args_is_help=True, help="Price a guarantee.")


def _panel(parameter: inspect.Parameter) -> int:
    return _PANELS.index(get_args(parameter.annotation)[1].rich_help_panel)


def _mount(name: str, options: type[Output]) -> None:
    def command(**given: Any) -> None:
        from alm.price.running import calculate

        if not calculate(import_module(f"alm.price.{name}").fill, options(**given)):
            raise typer.Exit(CHECK_FAILED)

    parameters = sorted(inspect.signature(options).parameters.values(), key=_panel)
    vars(command)["__signature__"] = inspect.Signature(parameters)  # from which typer reads the options
    app.command(name, help=options.__doc__)(command)


_mount("floor", calculators.FloorOptions)
_mount("gmab", calculators.GmabOptions)
_mount("per", calculators.PerOptions)
_mount("loans", calculators.LoansOptions)
_mount("surrender", calculators.SurrenderOptions)
_mount("cliquet", calculators.CliquetOptions)
