"""The columns of a file that no reader asks for: which may be a missing column, and which matter."""

from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher

from alm.errors import Problem
from alm.files.form import Form
from alm.files.header import Header, has_words, match_key
from alm.files.header_units import split_unit

_ALIKE = 0.75


def likely_headers(header: Header, form: Form, unread: Collection[int]) -> dict[str, int]:
    """By column that the table lacks: the position of a header like its name. Each header serves one column at most."""
    sought = sorted(form.columns - header.unread)
    names = [(column, match_key(name)) for column in sought for name in form.vocabulary.names(column)]
    known = {position for column in form.columns for position in header.candidates(column)}
    best: dict[str, tuple[float, int]] = {}
    for position in sorted(set(unread) - known):
        matcher, scores = SequenceMatcher(b=match_key(split_unit(header.names[position])[0])), []
        for column, name in names:
            matcher.set_seq1(name)
            if matcher.real_quick_ratio() >= _ALIKE and matcher.quick_ratio() >= _ALIKE:
                scores.append((matcher.ratio(), column))
        score, column = max(scores, default=(0, ""))
        if score >= _ALIKE and not header.candidates(column) and score > best.get(column, (0, 0))[0]:
            best[column] = score, position
    return {column: position for column, (_, position) in best.items()}


def ignored_columns(
    name: str, header: Header, form: Form, ignored: Sequence[int], proposed: Collection[int]
) -> Iterator[Problem]:
    """One warning for each that matters, and one for the rest. `proposed` are those that an error has named."""
    acknowledged = {match_key(label) for label in form.general.get("ignore", ())}
    ignored = [n for n in ignored if match_key(header.labels[n]) not in acknowledged and n not in proposed]
    likely = {position: column for column, position in likely_headers(header, form, ignored).items() if form.table}
    cautions, others = form.vocabulary.if_ignored.get(form.table, ()), []
    for position in ignored:
        label = header.labels[position]
        if caution := next((each for each in cautions if has_words(header.names[position], each.words)), None):
            remedy = f"{caution.remedy}. If it does not matter, list it in reading.{form.table}.ignore"
            yield Problem(f"{name}, column {label}", f"it is ignored, so {caution.message}", remedy)
        elif column := likely.get(position):
            remedy = form.advice(f"If it is, rename it {column}", column, label, "columns")
            yield Problem(name, f"this column is ignored: {label}. It may be the column {column}", remedy)
        else:
            others.append(label)
    if others:
        remedy = "Check that none is an optional column under another name"
        if form.table:
            remedy += f", which [columns.{form.table}] would map. Then remove them"
            remedy = form.advice(remedy, "ignore", [*form.own.get("ignore", ()), *others])
        yield Problem(name, f"these columns are ignored: {', '.join(others)}", remedy)
