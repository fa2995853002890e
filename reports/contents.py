"""The sections of a report, for its table of contents, and the text at the foot of its printed pages."""

import re
from typing import NamedTuple

from markupsafe import Markup


class Section(NamedTuple):
    title: Markup
    html: Markup


def sections(html: str) -> list[Section]:
    """One for each heading. A user's text is escaped, so it holds none."""
    _, *parts = re.split(r"(?=<h2>)", html)
    return [Section(Markup(part[len("<h2>") : part.index("</h2>")]), Markup(part)) for part in parts]


def css_text(text: str) -> Markup:
    """As a string of a style sheet. All but letters and digits is escaped, so it can end neither that nor the sheet."""
    return Markup('"{}"'.format("".join(each if each.isalnum() else f"\\{ord(each):06x}" for each in text)))
