"""What a line's country and its CIC, the asset code of S.06.02, say of it."""

from alm.inputs.areas import EURO_AREA
from alm.inputs.asset_lines import AssetLines
from alm.inputs.text_column import Text
from esg.arrays import Mask

SUPRANATIONAL = ("XA", "EU")
UNLISTED = ("XL", "XT")

# The last two characters of a CIC.
CENTRAL_GOVERNMENT, SUPRANATIONAL_BOND = ("11", "15", "17"), "12"
COVERED, MONEY_FUND, TERM_DEPOSITS = ("16", "26", "27"), "43", ("73", "74", "79")
CONVERTIBLE, LONG_DEPOSIT, NOTES_ON_DEBT = "22", "74", ("52", "54")  # the last are structured on rates or credit


def cic_of(lines: AssetLines) -> tuple[Text, Text, Text]:
    """By line: where it is listed, its category, and that with its subcategory. FR31 gives FR, 3 and 31."""
    cic = lines.words("cic")
    return cic.map(lambda each: each[:2]), cic.map(lambda each: each[2:3]), cic.map(lambda each: each[2:])


def is_in_own_currency(lines: AssetLines) -> Mask:
    """Whether a line's currency is its issuer's. Outside the euro area, its code begins with that of the country."""
    country, currency = lines.words("country"), lines.words("currency")
    is_national = currency.map(lambda code: code[:2]) == country
    return ((currency == "") & country.isin(EURO_AREA)) | ((currency != "") & is_national)


def is_listed(lines: AssetLines) -> tuple[Mask, Mask]:
    """By line: whether it is said to be listed, and whether it is said not to be."""
    (place, category, code), stated = cic_of(lines), lines.words("listed")
    is_coded, is_off_market = (stated == "") & ((category == "3") | (code == CONVERTIBLE)), place.isin(UNLISTED)
    return (stated == "true") | (is_coded & ~is_off_market), (stated == "false") | (is_coded & is_off_market)
