"""Problems, tables and progress, as every command prints them. They are given in English, and translated here."""

import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from alm.errors import InputError, Problem, lines_to_paste
from reports.language import Language
from reports.language import Verbatim as Verbatim

WIDTH = 100
_WITHIN_A_FILE = re.compile(r"(?:^|, )(?:row|line|cell|column|key|sheet) ")
# Control codes, line separators, the marks that reverse the direction of text, and bytes that were not decoded.
_STEERING = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


_PLAIN_SPACES = str.maketrans("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}", "  ")  # which any console can show
_LABEL, _VALUE = 28, 28  # the least widths of `show_rows`
_spoken = [Language("en")]


def language() -> Language:
    """That of the command that is running."""
    return _spoken[-1]


@contextmanager
def speaking(chosen: Language) -> Iterator[None]:
    _spoken.append(chosen)
    try:
        yield
    finally:
        _spoken.pop()


def shown(text: str) -> str:
    """In the command's language, and safe to print."""
    _ = language()
    return Verbatim(printable(_(text) if _.code == "en" else _(text).translate(_PLAIN_SPACES)))


def with_colon(label: str) -> str:
    return shown(label) + (" :" if language().code == "fr" else ":")


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task(shown("Projecting"), total=None)

    def update(done: int, total: int) -> None:
        bar.start()  # only now, so that the study's warnings come before it
        bar.update(task, completed=done, total=total)

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


def show_refusal(error: InputError) -> None:
    """The warnings come too: an ignored column often explains a missing one."""
    show_problems("warning", error.warnings)
    show_problems("error", error.problems)


def show_problems(kind: str, problems: Iterable[Problem]) -> None:
    """File by file, with a shared remedy once. Never wrapped, so that a path can be copied or searched for."""
    label = typer.style(with_colon(kind), fg="red" if kind == "error" else "yellow", bold=True)
    files: dict[str, dict[str, list[Problem]]] = {}
    for problem in dict.fromkeys(problems):
        files.setdefault(_WITHIN_A_FILE.split(problem.place)[0], {}).setdefault(problem.remedy, []).append(problem)
    for remedies in files.values():
        for remedy, alike in remedies.items():
            for problem in alike:
                typer.echo(f"{label} {with_colon(language().place(problem.place))} {shown(problem.message)}.", err=True)
            typer.echo(f"  {shown(remedy)}.", err=True)
        if lines := lines_to_paste(problem for alike in remedies.values() for problem in alike):
            if any(getattr(each.remedy, "is_for_workbook", False) for alike in remedies.values() for each in alike):
                say("  Lines to paste in column A of the sheet of assumptions, one to a row:", err=True)
            else:
                say("  Lines for the study file; if it already has a heading, add to that one:", err=True)
            for line in lines:
                typer.echo(f"    {printable(line)}", err=True)
        typer.echo(err=True)


def show_stress(settings: Mapping[str, Any]) -> None:
    if notice := stress_notice(settings):
        say(notice, "", err=True)


def stress_notice(settings: Mapping[str, Any]) -> str | None:
    """`settings` are a study's, nested as in its file."""
    stress, general = settings.get("stress"), settings.get("study")
    if not (stress and isinstance(stress, Mapping) and isinstance(general, Mapping)):
        return None
    keys = ", ".join(f"stress.{key} = {value}" for key, value in stress.items())
    return f"This study is stressed: {keys}. Its figures are not the base ones of {general.get('valuation_date')}."


def printable(text: str) -> str:
    """A user's text must not steer the terminal."""
    return _STEERING.sub(lambda character: ascii(character[0])[1:-1], text)


def say(*lines: str, err: bool = False) -> None:
    """Each argument is one line, whatever it holds. Commands print through this, so that no text escapes it."""
    typer.echo("\n".join(map(shown, lines)), err=err)


def say_wrapped(text: str) -> None:
    lines = textwrap.wrap(printable(language()(text)), WIDTH, break_long_words=False, break_on_hyphens=False)
    say(*map(Verbatim, lines))


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Give a name of the user's as `Verbatim`: a product may be called "Total"."""
    rows = [list(map(shown, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        typer.echo("  ".join(["", label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))


def show_rows(*rows: tuple[str, str]) -> None:
    cells = [(shown(label), shown(value)) for label, value in rows]
    width = max([_LABEL, *(len(label) for label, _ in cells)])
    typer.echo("\n".join(f"  {label:<{width}}{value:>{_VALUE}}" for label, value in cells))
