"""What the keys of a fund's purchases must satisfy together, whether it states or inherits each."""

from collections.abc import Iterator

from alm.errors import Problem
from alm.settings import Settings
from alm.settings.investment import Investment


def investment_key(settings: Settings, fund: str, key: str) -> str:
    """Where the value that this fund uses is stated."""
    own = settings.funds[fund].investment if settings.funds else None
    return f"funds.{fund}.investment.{key}" if own and key in own.model_fields_set else f"investment.{key}"


def stating(settings: Settings, key: str) -> dict[str, dict[str, Investment]]:
    """By each place where this key of `[investment]` has a value: the funds that use it, with all their keys."""
    places: dict[str, dict[str, Investment]] = {}
    for name in settings.fund_names:
        if getattr(own := settings.of_fund(name).investment, key):
            places.setdefault(investment_key(settings, name, key), {})[name] = own
    return places


def purchase_faults(settings: Settings) -> Iterator[Problem]:
    sections = {f"funds.{name}.investment": own.investment for name, own in (settings.funds or {}).items()}
    for section, keys in {"investment": settings.investment, **sections}.items():
        if keys and keys.purchases and "purchase_maturities" in keys.model_fields_set:
            remedy = f"Remove {section}.purchase_maturities: each of the purchases has its own maturity"
            yield Problem(f"key {section}.purchases", "purchase_maturities also says which bonds are bought", remedy)
    for key, funds in stating(settings, "target_duration").items():
        yield from dict.fromkeys(
            fault for name, own in funds.items() for fault in _empty_basket(settings, key, name, own)
        )


def _empty_basket(settings: Settings, key: str, fund: str, own: Investment) -> Iterator[Problem]:
    target = own.target_duration
    if len(baskets := {each.is_long(target) for each in own.bought}) == 2:
        return
    mix = investment_key(settings, fund, "purchases" if own.purchases else "purchase_maturities")
    lacking = "short" if True in baskets else "long"
    needed = f"of {target:g} years or less" if lacking == "short" else f"above {target:g} years"
    message = f"it is reached by mixing short and long bonds, and {mix} has no {lacking} one"
    remedy = f"Add a maturity {needed} there" + f', or give an entry basket = "{lacking}"' * bool(own.purchases)
    yield Problem(f"key {key}", message, remedy)
