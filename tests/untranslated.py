"""A guard over the whole suite: whatever a test makes the product say must be recognised, and so have its French.

The catalogue can hold every string of the source and still miss a message that is put together from several. So each
problem that is raised, and each text that a command or a report shows in either language, is translated when its
test ends.
With ALM_UNTRANSLATED set to a file, the texts that are not recognised are added to it, and no test fails for them.
"""

import json
import os
import re
import sys
from pathlib import Path

import pytest

from alm.errors import Problem
from reports.language import Language, Verbatim
from reports.recognition import is_prose

_TESTS = str(Path(__file__).parent)
_VARYING = re.compile(r"\S*[/\\]\S*|\d+|(?<!\w)'[^']*'")
_MADE_UP = {"ZeroDivisionError: my own fault", "32 are too few", "Nothing leaks"}  # by tests, for the product to show
_said: dict[tuple[str, str], None] = {}  # each text, with its context
_tried: set[str] = set()


def _is_from_a_test():
    return sys._getframe(2).f_code.co_filename.startswith(_TESTS)


def listen(patch):
    make, translate = Problem.__init__, Language.__call__

    def made(self, place, message, remedy):
        make(self, place, message, remedy)
        if type(self) is Problem and not _is_from_a_test():
            _said.update({(text, ""): None for text in (place, message, remedy) if not isinstance(text, Verbatim)})

    def translated(self, text, **values):
        if not (values or isinstance(text, Verbatim) or _is_from_a_test()):
            _said[text, self.context] = None
        return translate(self, text, **values)

    patch.setattr(Problem, "__init__", made)
    patch.setattr(Language, "__call__", translated)


def unrecognised():
    """Of what has been said since the last call. Texts that differ only by numbers, paths and quotes are tried once."""
    said, found = list(_said), {}
    _said.clear()
    for text, context in said:
        if text not in _MADE_UP and (kind := _VARYING.sub("0", text)) not in _tried:
            _tried.add(kind)
            (french := Language("fr", context))(text)
            if left := sorted(filter(is_prose, french.missing)):
                found[text] = left
    return found


def report(found):
    if found and (file := os.environ.get("ALM_UNTRANSLATED")):
        with Path(file).open("a", encoding="utf-8") as stream:
            stream.writelines(json.dumps({"text": text, "left": left}) + "\n" for text, left in found.items())
    elif found:
        lines = (f"{left} in {text!r}" for text, left in found.items())
        pytest.fail("\n".join(["These have no French (see docs/language.md):", *lines]), pytrace=False)
