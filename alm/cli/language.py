"""The language of a command: `--language`, or else the environment variable ALM_LANGUAGE, or else English.

It is read before Typer parses the line, so that the help and the faults of the line itself are in that language too.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Annotated, Any, Literal, NoReturn

import typer

from alm.cli import terminal
from alm.errors import BAD_INPUT, refuse
from alm.storage.translation import language_of
from reports.language import LANGUAGES, Language

VARIABLE = "ALM_LANGUAGE"
LanguageOption = Annotated[
    Literal["en", "fr"], typer.Option(help="The language of messages and reports. ALM_LANGUAGE sets its default.")
]
_UsageError: Any = typer.BadParameter.__base__  # which Typer keeps in a different place from one version to another
_HELP_WORDS = ("DEFAULT_STRING", "REQUIRED_LONG_STRING", "COMMANDS_PANEL_TITLE")


def asked_for(arguments: Sequence[str]) -> Language:
    """Typer refuses a `--language` that is not known."""
    words = [word for each in arguments for word in (each.split("=", 1) if each.startswith("--language=") else [each])]
    given = [code for flag, code in pairwise(words) if flag == "--language" and code in LANGUAGES]
    code = given[-1] if given else language_of(os.environ.get(VARIABLE) or "en", VARIABLE).code
    command = next((word for word in words if word not in ("--language", *LANGUAGES)), "")
    return Language(code, "price" * (command == "price"))


def group(description: str) -> typer.Typer:
    """Of commands, like `alm price`. It takes the option too, for its own help."""
    app = typer.Typer(no_args_is_help=True, help=description)

    @app.callback()
    def options(language: LanguageOption = "en") -> None: ...

    return app


def run(app: typer.Typer, arguments: Sequence[str]) -> NoReturn:
    """The command line, in the terminal's language."""
    _, command = terminal.language(), typer.main.get_command(app)
    if _.code == "en":
        sys.exit(command.main(arguments, prog_name="alm"))
    for each in _within(command):
        for option in each.params:
            option.default = _.code if option.name == "language" and option.default else option.default
    try:
        with _help_in(_, command, is_asked="--help" in arguments or len(arguments) < 2):
            sys.exit(command.main(arguments, prog_name="alm", standalone_mode=False))
    except _UsageError as error:
        if type(error).__name__ == "NoArgsIsHelpError":  # it has printed the help
            sys.exit(BAD_INPUT)
        place = error.ctx.command_path if error.ctx else "alm"
        raise refuse(place, error.format_message().removesuffix("."), f"See {place} --help") from None


def _within(command: Any) -> Iterator[Any]:
    yield command
    for inner in getattr(command, "commands", {}).values():
        yield from _within(inner)


@contextmanager
def _help_in(_: Language, command: Any, is_asked: bool) -> Iterator[None]:
    """Typer's own words are constants of the module that draws the help, which is slow to import."""
    if not is_asked:
        yield
        return
    from typer import rich_utils

    for each in _within(command):
        _translate(_, each)
    english = {name: getattr(rich_utils, name) for name in _HELP_WORDS}
    vars(rich_utils).update({name: _(text.replace("{}", "{value}"), value="{}") for name, text in english.items()})
    try:
        yield
    finally:
        vars(rich_utils).update(english)


def _translate(_: Language, command: Any) -> None:
    paragraphs = (" ".join(part.split()) for part in (command.help or "").split("\n\n"))
    command.help = "\n\n".join(map(_, paragraphs))
    for option in command.params:
        for name in ("help", "rich_help_panel", "show_default"):
            if isinstance(text := getattr(option, name, None), str):
                setattr(option, name, _(text))
    in_english = command.get_help_option

    def help_option(context: Any) -> Any:
        option = in_english(context)
        option.help = _("Show this message and exit.")
        return option

    command.get_help_option = help_option
