"""Finds which messages of the catalogue a finished English text was made of, and writes it in French.

Messages are written and stored in English, with their fields filled in, so that one folder can be shown in both
languages. "row 3, column age" is recognised as the entry "{place}, column {label}", whose field `place` is in turn
"row {row}". Of all the ways to read a text, the one taken is that in which the catalogue explains most characters.

The French of an entry says what each field holds:

- `{x!s}` is the user's, or is to be typed. It stays as it is, and so does a field in quotes or after `=`.
- `{x!t}` is one of our own words, and is translated even if it is a single one.
- `{x!m}` may be someone else's, like a library's error. It is translated if it is wholly one message, and else stays.
- `{x}` is a number, a date or one of our phrases. Anything else, such as a key, stays as it is.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from enum import Enum, auto
from functools import cached_property
from string import Formatter
from typing import NamedTuple

_MOST_STEPS, _DEEPEST = 40_000, 25  # past which a text stays in English. Steps, not seconds: a report must not vary
_LETTER, _ENTRY, _CUT = 100, 150, 1  # a reading gains for each character explained, and loses for its entries and cuts
_FEW_LETTERS = 12

_NUMBER = r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?%?"
_FIGURE = re.compile(rf"(?:± )?{_NUMBER}(?: [±/] {_NUMBER})?…?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_QUOTED = r"""(?<!\w)'.*?'(?!\w)|"[^"]*"|“[^”]*”"""
_TYPED = re.compile(
    r"""'[^']*'|"[^"]*"|alm(?: [a-z]+){1,2}(?: ["-].*)?|[\w.\"-]+ = (?:[^ ]+|[\[{"].*[\]}"])|\[[\w.\"-]+\]"""
)
_ENCLOSED = re.compile(rf"{_QUOTED}|(?<=\[)[^\[\]]*(?=\])|(?<=\()[^()]*(?=\))|(?<=\{{)[^{{}}]*(?=\}})")
_SENTENCES = re.compile(r"(?<=[.?]) (?=[^a-z]|\w+[._-]\w)|: |\n")
_CLAUSES = re.compile(r", (?:and |or )?|; | and | or | (?=\()")
_CELL = re.compile(
    rf"""({_QUOTED}|'.{{59}}|[-+]?\d[^ ,]*(?: \d\d:\d\d:\d\d)?|-?inf|nan|NaT|None|True|False) (?!and |or )(?=[a-z]+ )"""
)
_VALUE = re.compile(r"""(?:"(?:[^"\\]|\\.)*"|\[.*\]|\{.*\}|'.*'|[^\s"\[{]+)?""")  # of a key
_KEY = re.compile(r"[\w-]+[._][\w.-]+")
_PATH = re.compile(r"[^ ]*[/\\].*|(?!.* (?:is|has|the) ).*\.[a-z]{3,7}(?:#.*)?")
_PROSE = re.compile(
    r"(?<!\S)(?:the|is|are|has|of|to|and|not|in|for|with|it|(?:a|[A-Za-z][a-z]+) [a-z]{3,})(?![^\s,.:;])"
)
_DECIMALS = re.compile(r"(?=.*\d,\d)[-+]?[\d,]+\|[-+]?\d")  # two numbers of a list, which a comma would run together
_JOINS = {": ": "\xa0: ", "; ": "\xa0; ", " and ": " et ", " or ": " ou ", ", and ": " et ", ", or ": ", ou "}


class Reading(NamedTuple):
    french: str
    explained: int = 0
    left: tuple[str, ...] = ()  # the pieces that were not recognised, and stay as they are
    has_list: bool = False  # of the user's names, which must not be cut at its commas

    @property
    def english(self) -> list[str]:
        """Those of them that are sentences of ours, as opposed to names, keys and paths."""
        return [piece for piece in self.left if is_prose(piece)]


class _Role(Enum):
    TEXT = auto()  # it may be anyone's
    FIELD = auto()
    WORDS = auto()
    MAYBE = auto()
    VERBATIM = auto()


_MARKS = {"s": _Role.VERBATIM, "t": _Role.WORDS, "m": _Role.MAYBE}


class _TooHardError(Exception):
    pass


def is_prose(text: str) -> bool:
    return " " in text and not _PATH.fullmatch(text) and bool(_PROSE.search(_ENCLOSED.sub("", text)))


def _has_sentences(text: str) -> bool:
    return ". " in text and bool(re.search(r"\. [A-Z]", _ENCLOSED.sub("", text)))


class Entry:
    """A message with fields. Its `literals` stand before, between and after them."""

    def __init__(self, english: str, french: str) -> None:
        self.french, self.literals, self.names = french, [""], []
        for literal, name, _, _ in Formatter().parse(english):
            self.literals[-1] += literal
            if name is not None:
                self.names.append(name)
                self.literals.append("")
        self.length = sum(map(len, self.literals))
        self.clue = max(self.literals, key=len)[1:].rstrip(".")  # which any text that holds it must contain

    @cached_property
    def is_short(self) -> bool:
        """Such an entry, like "{low} to {high}", could match by chance."""
        return sum(map(str.isalpha, "".join(self.literals))) < _FEW_LETTERS

    @cached_property
    def is_loose(self) -> bool:
        """A short one that starts with a field and a word, like "{count} years"."""
        return self.is_short and not self.literals[0] and self.literals[1][:2].strip().isalpha()

    @cached_property
    def _is_bare(self) -> bool:
        """One small word between fields, like "{some} of {count}". It joins numbers, and never phrases."""
        return self.is_loose and sum(map(str.isalpha, "".join(self.literals))) <= 3

    @cached_property
    def is_addition(self) -> bool:
        """It only adds to the text of its first field, like "{place}, row {row}"."""
        return not self.literals[0] and self.literals[1][:2] in (", ", "; ", ". ", " (")

    @cached_property
    def roles(self) -> list[_Role]:
        marks = {name: mark or "" for _, name, _, mark in Formatter().parse(self.french)}
        return [
            _MARKS.get(marks.get(name, ""), _Role.VERBATIM if self._is_typed(number) else _Role.FIELD)
            for number, name in enumerate(self.names)
        ]

    def may_hold(self, number: int, field: str) -> bool:
        """Whether that field can be this text, whatever the text means."""
        before, after = self.literals[number : number + 2]
        if (before[-1:].isalpha() and field[:1].isalnum()) or (field[-1:].isalpha() and after[:1].isalpha()):
            return False  # it would cut a word
        if self._is_typed(number):
            return not before.endswith("= ") or bool(_VALUE.fullmatch(field))
        if self._is_bare and self.roles[number] is _Role.FIELD and " " in field and not re.match(_NUMBER, field):
            return False
        if self._must_be_alone(number) and (": " in _ENCLOSED.sub("", field) or _has_sentences(field)):
            return False  # it would take in the place, or the next sentence
        if self.is_short and self.roles[number] is _Role.VERBATIM:
            is_first = number == 0 and self.is_loose
            if re.search("[:;] [a-zA-Z]", field) or (is_first and (is_prose(field) or "; " in field)):
                return False  # it would hide other messages
        brackets = re.sub(rf"{_QUOTED}|[^()]", "", field) if "(" in field or ")" in field else ""
        return brackets.count("(") == brackets.count(")") and not brackets.startswith(")")

    def _must_be_alone(self, number: int) -> bool:
        """A field at either end may run on into other messages, if the French leaves it there and translates it."""
        ends = re.sub(r"![a-z]\}", "}", self.french)
        if number == 0 and not self.literals[0]:
            return self.roles[0] is _Role.VERBATIM or not ends.startswith(f"{{{self.names[0]}}}")
        return number == len(self.names) - 1 and not self.literals[-1] and not ends.endswith(f"{{{self.names[-1]}}}")

    def _is_typed(self, number: int) -> bool:
        before, after = self.literals[number : number + 2]
        return before[-1:] + after[:1] in ("''", '""', "“”") or before.rstrip().endswith("=")


def filled(french: str, values: Mapping[str, object]) -> str:
    parts = Formatter().parse(french)
    return "".join(
        literal + ("" if name is None else format(values[name], spec or "")) for literal, name, spec, _ in parts
    )


class Recogniser:
    def __init__(self, catalogue: Mapping[str, str], digits: Callable[[str], str], date: Callable[[str], str]) -> None:
        self.digits, self.date = digits, date
        entries = {english: Entry(english, french) for english, french in sorted(catalogue.items()) if "{" in english}
        self.plain = {english: french for english, french in catalogue.items() if english not in entries}
        self.plain |= {entry.literals[0]: filled(entry.french, {}) for entry in entries.values() if not entry.names}
        self._entries = sorted((entry for entry in entries.values() if entry.names), key=lambda entry: -entry.length)

    def read(self, text: str) -> Reading:
        try:
            return _Search(self, [entry for entry in self._entries if entry.clue in text]).text(text, _Role.TEXT)
        except _TooHardError:
            return Reading(text, left=(text,))


class _Search:
    """Among the readings of one text."""

    def __init__(self, catalogue: Recogniser, entries: list[Entry]) -> None:
        self._catalogue, self._entries = catalogue, entries
        self._texts: dict[tuple[str, _Role], Reading] = {}
        self._messages: dict[tuple[str, _Role], Reading | None] = {}
        self._steps = self._depth = 0

    def text(self, text: str, role: _Role) -> Reading:
        """One or several sentences, each of which may follow a place and a colon."""
        if role is _Role.VERBATIM or not text.strip():
            return Reading(text)
        if role is _Role.MAYBE:
            found = None if self._figure(text) else self._message(text, _Role.TEXT)
            return found if found and not found.english else Reading(text)
        if (text, role) not in self._texts:
            self._depth += 1
            self._texts[text, role] = self._joined(text, role, _SENTENCES, self._sentence)
            self._depth -= 1
        return self._texts[text, role]

    def _sentence(self, text: str, role: _Role) -> Reading:
        found = self._message(text, role)
        if found and found.explained == _LETTER * len(text):
            return found
        if text != (core := text.strip().removesuffix(".").removesuffix(":")) and core:
            before, _, after = text.partition(core)
            inner = self._sentence(core, role)
            after = after.replace(":", "\xa0:") if inner.explained else after
            other = inner._replace(french=before + inner.french + after)
        elif _has_sentences(text) or (found and found.has_list and not found.english):
            other = Reading(text, left=(text,))
        else:
            other = self._joined(text, role, _CLAUSES, self._clause)
            other = Reading(text, left=(text,)) if other.english else other
        return found if found and (found.explained > other.explained or not other.explained) else other

    def _clause(self, text: str, role: _Role) -> Reading:
        if found := self._message(text, role):
            return found
        if text.startswith("(") and text.endswith(")"):
            inner = self.text(text[1:-1], role)
            return inner._replace(french=f"({inner.french})")
        return Reading(text, left=(text,))

    def _joined(self, text: str, role: _Role, cuts: re.Pattern[str], read: Callable[[str, _Role], Reading]) -> Reading:
        """The best reading of the text as a row of pieces, cut nowhere inside quotes or brackets."""
        masked = _ENCLOSED.sub(lambda match: "#" * len(match[0]), text)
        marks = [mark for mark in cuts.finditer(masked) if role is not _Role.TEXT or not re.search("[a-z]", mark[0])]
        starts, from_there = [0, *(mark.end() for mark in marks)], dict[int, Reading]()
        for first, start in reversed(list(enumerate(starts))):
            best = read(text[start:], role)
            for mark in marks[first:]:
                head, rest = read(piece := text[start : mark.start()], role), from_there[mark.end()]
                if mark[0] == ": " and role is _Role.TEXT and self._figure(piece):  # the name of a file or a variant
                    head = Reading(piece)
                join, is_word = _JOINS.get(mark[0], mark[0]), mark[0].strip(", ").isalpha()
                if is_word and (head.english or rest.english):
                    continue
                if join == ", " and _DECIMALS.match(f"{head.french.rpartition(' ')[2]}|{rest.french}"):
                    join = _JOINS["; "]
                explained = head.explained + rest.explained + (_LETTER if is_word else -_CUT)
                if explained > best.explained - bool(head.explained and rest.explained):  # a list rather than a nest
                    french, left = head.french + join + rest.french, head.left + rest.left
                    best = Reading(french, explained, left, head.has_list or rest.has_list)
            from_there[start] = best
        return from_there[0]

    def _message(self, text: str, role: _Role) -> Reading | None:
        """As one entry, which may have been given a capital or have lost its full stop."""
        if (text, role) not in self._messages:
            found = self._as_written(text, role)
            if not found and (" " in text or role is _Role.WORDS) and text[:1].isalpha():
                if found := self._as_written(text[0].swapcase() + text[1:], role, with_first_field=False):
                    initial = found.french[0].upper() if text[0].isupper() else found.french[0].lower()
                    found = found._replace(french=initial + found.french[1:]) if found.french[1:2].islower() else found
                elif found := self._as_written(f"{text}.", role):
                    found = found._replace(french=found.french.removesuffix("."), explained=found.explained - _LETTER)
            self._messages[text, role] = found
        return self._messages[text, role]

    def _as_written(self, text: str, role: _Role, with_first_field: bool = True) -> Reading | None:
        self._step()
        if figure := self._figure(text):
            return Reading(figure, _LETTER // 2)
        if text in self._catalogue.plain and (" " in text or role is _Role.WORDS):
            return Reading(self._catalogue.plain[text], _LETTER * len(text))
        best = Reading(text) if _TYPED.fullmatch(text) else None
        if best and text[0] in "'\"":
            return best
        if (cell := _CELL.match(text)) and (
            said := self._as_written(text[cell.end() :], _Role.FIELD)
        ):  # 'x' is negative
            french = f"{self._figure(cell[1]) or cell[1]} {said.french}"
            best = said._replace(french=french, explained=said.explained + _LETTER)
        is_long = _has_sentences(text)
        for entry in self._entries:
            if is_long and entry.is_short and not re.search("[.:,(]", "".join(entry.literals)):
                continue
            first, last = entry.literals[0], entry.literals[-1]
            if not (text.startswith(first) and text.endswith(last) and (first or with_first_field)):
                continue
            for fields in self._splits(text[: len(text) - len(last)], len(first), entry.literals[1:-1]):
                found = self._fitted(entry, fields, role)
                best = found if found and (best is None or found.explained > best.explained) else best
        return best

    def _splits(self, text: str, start: int, between: list[str]) -> Iterator[list[str]]:
        """Every way of finding these literals in turn, as what they leave around them."""
        self._step()
        if not between:
            yield from [[text[start:]]] * (start <= len(text))
            return
        end = text.find(between[0], start) if between[0] else len(text)
        while end >= 0:
            for rest in self._splits(text, end + len(between[0]), between[1:]):
                yield [text[start:end], *rest]
            end = text.find(between[0], end + 1)

    def _fitted(self, entry: Entry, fields: list[str], outer: _Role) -> Reading | None:
        if not all(map(entry.may_hold, range(len(fields)), fields)):
            return None
        values: dict[str, str] = {}
        explained, left, has_list = _LETTER * entry.length - _ENTRY, list[str](), False
        for number, (name, role, field) in enumerate(zip(entry.names, entry.roles, fields, strict=True)):
            found = self.text(field, outer if number == 0 and role is _Role.FIELD and entry.is_addition else role)
            if number == 0 and entry.is_loose and not all(map(_KEY.fullmatch, found.left)):
                return None  # neither "data/10 years" nor "key scenarios" is a count
            if values.setdefault(name, found.french) != found.french:
                return None
            explained, left = explained + found.explained, [*left, *found.left]
            has_list |= found.has_list or (role in (_Role.VERBATIM, _Role.MAYBE) and bool(_CLAUSES.search(field)))
        found = Reading(filled(entry.french, values), explained, tuple(left), has_list)
        is_by_chance = entry.is_short or sum(map(len, found.english)) > entry.length
        return None if found.english and is_by_chance else found

    def _figure(self, text: str) -> str | None:
        if _FIGURE.fullmatch(text):
            return self._catalogue.digits(text)
        try:
            return self._catalogue.date(text) if _DATE.fullmatch(text) else None
        except ValueError:
            return None

    def _step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS or self._depth > _DEEPEST:
            raise _TooHardError
