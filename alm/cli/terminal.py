"""Problems, tables and progress, as every command prints them."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer

from alm.errors import InputError, Problem

_WITHIN_A_FILE = re.compile(r"(?:^|, )(?:row|line|column|key|sheet) ")


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task("Projecting", total=None)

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
    label = typer.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    files: dict[str, dict[str, list[Problem]]] = {}
    for problem in dict.fromkeys(problems):
        files.setdefault(_WITHIN_A_FILE.split(problem.place)[0], {}).setdefault(problem.remedy, []).append(problem)
    for remedies in files.values():
        for remedy, alike in remedies.items():
            for problem in alike:
                typer.echo(f"{label} {printable(f'{problem.place}: {problem.message}')}.", err=True)
            typer.echo(f"  {printable(remedy)}.", err=True)
        typer.echo(err=True)


def printable(text: str) -> str:
    """A user's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda character: repr(character[0])[1:-1], text)


def show_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        typer.echo("  ".join(["", label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))


def show_rows(*rows: tuple[str, str]) -> None:
    typer.echo("\n".join(f"  {label:<28}{value:>28}" for label, value in rows))
