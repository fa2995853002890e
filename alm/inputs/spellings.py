"""Words that one column takes for each of its choices, beside those that every column knows."""

from collections.abc import Mapping

from alm.files.header import match_key

FREQUENCIES = {
    "1": "1.0 a annuel annuelle yearly annual",
    "2": "2.0 s semestriel semestrielle halfyearly semiannual",
    "4": "4.0 t trimestriel trimestrielle quarterly",
    "12": "12.0 m mensuel mensuelle monthly",
}


def words_for(spellings: Mapping[str, str]) -> dict[str, str]:
    """As `Table.choice` takes them."""
    return {match_key(word): choice for choice, words in spellings.items() for word in words.split()}
