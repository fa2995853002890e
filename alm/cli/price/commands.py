"""The `alm price` commands. Each is priced by `fill`, in the module of its name."""

from dataclasses import MISSING, Field, fields
from importlib import import_module
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer

from alm.cli.language import LanguageOption, group
from alm.cli.price import options
from alm.errors import CHECK_FAILED, refuse

_PANELS = ("Holders", "Contract", "Market", "Switch", "Exits", "Study", "Simulation", "Output")  # of the help

app = group("Price a guarantee.")


def _calculate(name: str, given: options.Output) -> None:
    from alm.cli.price import contracts, output, output_files
    from alm.cli.price.pricing import Pricing
    from liabilities.guarantees import TermError

    output_files.check_destinations(given)
    pricing, fill = Pricing(given), import_module(f"alm.cli.price.{name}").fill
    try:
        contracts.fill_rows(fill, pricing, path) if (path := getattr(given, "contracts", None)) else fill(pricing)
    except TermError as error:
        raise refuse(options.option_name(error.term), error.message, error.remedy) from error
    output.deliver(pricing)
    raise typer.Exit(0 if pricing.passed else CHECK_FAILED)


def _parameter(item: Field[Any]) -> Parameter:
    info = typer.Option(options.option_name(item.name), **item.metadata["typer"])
    if item.name == "policies":
        info = typer.Argument(**item.metadata["typer"] | {"rich_help_panel": None})
    default = Parameter.empty if item.default is MISSING else item.default
    return Parameter(item.name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[item.type, info])


def _mount(name: str, kind: type[options.Output]) -> None:
    def command(language: str, **given: Any) -> None:
        _calculate(name, kind(**given))

    ordered = sorted(fields(kind), key=lambda item: _PANELS.index(item.metadata["typer"]["rich_help_panel"]))
    language = Parameter("language", Parameter.KEYWORD_ONLY, default="en", annotation=LanguageOption)
    vars(command)["__signature__"] = Signature([*map(_parameter, ordered), language])  # where typer reads the options
    app.command(name, help=kind.__doc__)(command)


for _name in ("floor", "gmab", "per", "loans", "surrender", "cliquet"):
    _mount(_name, getattr(options, f"{_name.capitalize()}Options"))
