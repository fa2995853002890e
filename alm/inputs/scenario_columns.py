"""What a scenario file calls the paths of further indices, credit groups and inflation."""

import re

from alm.settings.reading import MATURITY

PRICE_INDEX, REAL_ZERO_COUPON = "price_index", f"real_zc_{MATURITY}"


def index_column(name: str) -> str:
    return f"index_{spelt_out(name)}"


def loss_column(group: str) -> str:
    return f"loss_{spelt_out(group)}"


def discount_columns(group: str) -> str:
    """The pattern of a group's Q."""
    return f"q_{spelt_out(group)}_{MATURITY}"


def spelt_out(name: str) -> str:
    """Headers are matched without their punctuation, so AA+ and AA- are written AA_plus and AA_minus."""
    return re.sub(r"[-−–](?![^\W_])", "_minus", name.replace("+", "_plus")).replace("{", "").replace("}", "")
