"""From an agency's rating to a credit quality step."""

import re

from alm.inputs.standard_formula import STEPS
from esg.arrays import Indices, Mask

UNRATED = STEPS
INVESTMENT_GRADE = 3  # the last step of it: BBB-
NOTHING = ("", "-", "–", "?", ".", "0", "na", "n/a", "n.a.", "nd", "n/d", "n.d.", "null", "none", "unknown", "inconnu")
_GRADES = (r"aaa", r"aa", r"a", r"bbb|baa", r"bb|ba", r"b", r"ccc|caa|cc|ca|c|sd|rd|d")
_NO_RATING = (*NOTHING, "nr", "n/r", "unrated", "not rated", "non noté", "non note", "9")  # 9 in S.06.02 and TPT files


def is_speculative(steps: Indices) -> Mask:
    """Rated, and below investment grade."""
    return (steps > INVESTMENT_GRADE) & (steps < UNRATED)


def step_of(rating: str) -> int | None:
    """From 0 to 6, or `UNRATED`. None if the word is not a rating."""
    rating = rating.strip().lower().removesuffix(".0")
    if number := re.fullmatch(r"(?:cqs ?)?([0-6])", rating):
        return int(number[1])
    if rating in _NO_RATING:
        return UNRATED
    return next((step for step, grade in enumerate(_GRADES) if re.fullmatch(f"(?:{grade}) ?[-+−123]?", rating)), None)
