"""Keeps the French in step with the product. It tidies the files of `reports/french/`, and lists what they lack.

    python scripts/french.py            sorts each entry into the file of its area, and lists the faults
    python scripts/french.py --check    only lists them
    python scripts/french.py --prune    also removes the entries that nothing uses

A missing entry is printed ready to paste into any of the files. The exit status is 1 if any is missing or faulty.
"""

import argparse
import re
import sys
from collections.abc import Iterator, Mapping
from string import Formatter

from babel.messages.catalog import Catalog
from babel.messages.pofile import escape, write_po
from messages import ROOT, messages, sources

from reports.catalogue import FOLDER, entries_of
from reports.language import fields, shape

Key = tuple[str, str]  # an entry's context, and its English

# No source shows that these are used: what libraries and the system say, what earlier releases have stored, and the
# words and phrases that the product puts together.
KEPT_BY_HAND = ("libraries", "released", "phrases")
NOT_SHOWN = "not shown"  # the context of a string that looks like a message and is none, such as a list of spellings
_CONTEXTS = {"price": "price", "variant": "reports", "short": "reports"}  # the file of each
_AREAS = {
    "alm/cli/price/": "price",
    "liabilities/guarantees/": "price",
    "alm/cli/": "terminal",
    "alm/analyses/plan/": "plan",
    "reports/forms/": "templates",
    "reports/assumption": "assumptions",
    "reports/labels/": "workbooks",
    "reports/workbook/": "workbooks",
    "reports/": "reports",
    "esg/": "scenarios",
}


def stored() -> dict[Key, tuple[str, str]]:
    """The French of each entry, and the name of its file."""
    files = sorted(FOLDER.glob("*.po"))
    return {key: (french, file.stem) for file in files for key, french in entries_of(file).items()}


def missing(wanted: Mapping[str, list[str]], entries: Mapping[Key, object]) -> list[str]:
    known = {shape(english) for _, english in entries}
    return list({shape(message): message for message in wanted if shape(message) not in known}.values())


def faults(entries: Mapping[Key, tuple[str, str]]) -> Iterator[str]:
    """French that has other fields than its English, or that cannot be filled in."""
    for (context, english), (french, file) in entries.items():
        if context == NOT_SHOWN:
            continue
        try:
            own, theirs = ({part[1] for part in Formatter().parse(text)} - {None} for text in (english, french))
            marks = {part[3] for part in Formatter().parse(french)}
        except ValueError as error:
            yield f"{file}.po: {error}: {english}"
            continue
        if own != theirs or "" in own or not marks <= {None, "s", "t", "m"}:
            yield f"{file}.po: the French has other fields than: {english}"


def disagreements() -> Iterator[str]:
    """Entries that two files translate differently. Tidying would keep the last."""
    seen: dict[Key, tuple[str, str]] = {}
    for file in sorted(FOLDER.glob("*.po")):
        for key, french in entries_of(file).items():
            first, other = seen.setdefault(key, (_typeset(french), file.name))
            if first != _typeset(french):
                yield f"{file.name} and {other} differ on: {key[1]}"


def _typeset(french: str) -> str:
    return re.sub(r"(?<=[^\W\d])'(?=[^\W\d])", "’", french.replace("\N{NO-BREAK SPACE}", " "))


def areas(wanted: Mapping[str, list[str]], entries: Mapping[Key, tuple[str, str]]) -> dict[Key, str | None]:
    """The file of each entry; None for one that nothing uses.

    An entry is also used if it is one case of a message, as "Equilibrium loading" is of "Equilibrium {term}", or if it
    is a word that stands alone in a string, and so may fill a field.
    """
    by_shape = {shape(message): files[0] for message, files in wanted.items()}
    general = [
        (re.compile(".*".join(map(re.escape, message.split("{}"))), re.DOTALL), file)
        for message, file in by_shape.items()
        if "{}" in message and len(message) - 2 * message.count("{}") >= 8
    ]
    texts = {file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8") for file in sources()}

    def source(english: str) -> str | None:
        if found := by_shape.get(shape(english)):
            return found
        spelt = {f"{quote}{word}{quote}" for word in (english, english.replace(" ", "_")) for quote in "\"'"}
        holding = (name for name, text in texts.items() if not fields(english) and any(map(text.__contains__, spelt)))
        return next(holding, None) or next((file for pattern, file in general if pattern.fullmatch(english)), None)

    found: dict[Key, str | None] = {}
    for key, (_, file) in entries.items():
        context, english = key
        if context == NOT_SHOWN:
            found[key] = "not_shown" if shape(english) in by_shape else None
        elif context or file in KEPT_BY_HAND:
            found[key] = _CONTEXTS.get(context, file)
        else:
            found[key] = (name := source(english)) and _area(name)
    return found


def _area(source: str) -> str:
    parts = source.split("/")
    usual = "projection" if parts[0] != "alm" else parts[1] if len(parts) > 2 else "files"
    return next((area for start, area in _AREAS.items() if source.startswith(start)), usual)


def write(entries: Mapping[Key, tuple[str, str]]) -> None:
    """Sorted, and without line numbers, so that a change to the code does not move them."""
    catalogues: dict[str, Catalog] = {}
    for (context, english), (french, file) in sorted(entries.items()):
        catalogue = catalogues.setdefault(file, Catalog(locale="fr", charset="utf-8"))
        catalogue.add(english, _typeset(french), context=context or None).flags.clear()
    for name, catalogue in catalogues.items():
        with (FOLDER / f"{name}.po").open("wb") as stream:
            stream.write(b'msgid ""\nmsgstr "Language: fr\\nContent-Type: text/plain; charset=utf-8\\n"\n\n')
            write_po(stream, catalogue, width=0, no_location=True, omit_header=True)
    for path in FOLDER.glob("*.po"):
        if path.stem not in catalogues:
            path.unlink()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--prune", action="store_true")
    asked, wanted, entries = parser.parse_args(), messages(), stored()
    homes, faulty = areas(wanted, entries), [*faults(entries), *disagreements()]
    if not asked.check:
        kept = {key: (french, homes[key] or "unused") for key, (french, _) in entries.items()}
        write({key: entry for key, entry in kept.items() if homes[key] or not asked.prune})
    unused = [english for (_, english), home in homes.items() if home is None]
    lacking = missing(wanted, entries)
    for english in unused:
        print(f"# {'removed' if asked.prune and not asked.check else 'unused'}: {english!r}")
    for message in lacking:
        print(f'\n# {wanted[message][0]}\nmsgid {escape(message)}\nmsgstr ""')
    print(
        *faulty,
        f"# {len(entries)} entries: {len(lacking)} missing, {len(faulty)} faulty, {len(unused)} unused",
        sep="\n",
    )
    return 1 if lacking or faulty else 0


if __name__ == "__main__":
    sys.exit(main())
