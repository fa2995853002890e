"""Messages are raised and stored in English. This gives them in another language, as the commands show them."""

from typing import overload

from alm.errors import InputError, Problem, Remedy, refuse
from reports.language import LANGUAGES, Language


@overload
def translate(message: InputError, language: str = "fr") -> InputError: ...
@overload
def translate(message: Problem, language: str = "fr") -> Problem: ...
@overload
def translate(message: str, language: str = "fr") -> str: ...
def translate(message: InputError | Problem | str, language: str = "fr") -> InputError | Problem | str:
    """A problem, an error with all its problems, or a text such as a warning, a note or the description of a check.

    Names, paths, keys and the lines to paste stay as they are, and so does a text that euro-alm did not write.
    """
    _ = language_of(language)
    if isinstance(message, InputError):
        problems = (translate(problem, language) for problem in message.problems)
        return InputError(*problems, warnings=[translate(warning, language) for warning in message.warnings])
    if isinstance(message, Problem):
        kind = _FrenchProblem if language == "fr" else Problem
        return kind(_.place(message.place), _(message.message), Remedy(_(message.remedy), message.lines))
    return str(_(message))


def language_of(code: str, place: str = "language") -> Language:
    if code not in LANGUAGES:
        raise refuse(place, f"'{code!s:.60}' is not a known language", f"Choose {' or '.join(LANGUAGES)}")
    return Language(code)


class _FrenchProblem(Problem):
    def __str__(self) -> str:
        return f"{self.place}\N{NO-BREAK SPACE}: {self.message}. {self.remedy}."
