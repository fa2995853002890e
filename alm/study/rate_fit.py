"""Fits a study's rate model to its quotes, and says which of an LMM's parameters those quotes cannot determine."""

from alm.errors import Findings, refuse
from alm.settings.rate_models import LmmParameters
from esg.calibration import Fit, fit
from esg.lmm import ShiftedLMM
from esg.models import CalibratableModel
from esg.quotes import Quotes
from esg.smile_fit import fit_smile
from esg.sv_lmm import StochasticVolatilityLMM

_ADD_STRIKES = "Quote an option at three strikes or more, with the column strike_offset or strike"


def fit_rates(model: CalibratableModel, quotes: Quotes, stated: LmmParameters | None, findings: Findings) -> Fit:
    if stated is None or not isinstance(model, ShiftedLMM):
        return fit(model, quotes)
    fits_shift, is_stochastic = stated.shift == "fit", isinstance(model, StochasticVolatilityLMM)
    if not (fits_shift or is_stochastic):
        return fit(model, quotes)
    if not (fits_shift and quotes.has_smile):
        _warn_of_low_strikes(model.shift, quotes, findings)
    if not quotes.has_smile:
        _warn_of_no_smile(model, stated, findings)
        return fit(model, quotes)

    count, parameters = (quotes.weight > 0).sum(), len(model.search(0.01).bounds) + fits_shift + 2 * is_stochastic
    if count < parameters:
        message = f"{count} weighted quotes are too few for the model's {parameters} parameters"
        raise refuse("key scenarios.calibrate_to", message, "Add quotes, or set it to 'none' and state the parameters")
    for name in ("kappa", "epsilon"):
        if is_stochastic and getattr(stated, name) is not None:
            remedy = "Remove it, or set scenarios.calibrate_to to none to use stated parameters"
            findings.warn(f"key scenarios.lmm.{name}", f"the calibration to {quotes.instruments} replaces it", remedy)
    return fit_smile(model, quotes, fits_shift)


def _warn_of_no_smile(model: ShiftedLMM, stated: LmmParameters, findings: Findings) -> None:
    if stated.shift == "fit":
        message = f"the quotes have no smile to fit it to, so it is {model.shift:.0%}"
        findings.warn("key scenarios.lmm.shift", message, f"{_ADD_STRIKES}, or state the shift")
    if not isinstance(model, StochasticVolatilityLMM):
        return
    if stated.epsilon is None:
        message = "the quotes have no smile to fit it to, so it is 0 and the volatility is not stochastic"
        findings.warn("key scenarios.lmm.epsilon", message, f"{_ADD_STRIKES}, or state kappa and epsilon")
    elif stated.epsilon and stated.kappa is None:
        message = "it is not stated, and the quotes have no smile to fit it to"
        raise refuse("key scenarios.lmm.kappa", message, f"{_ADD_STRIKES}, or state it beside epsilon")


def _warn_of_low_strikes(shift: float, quotes: Quotes, findings: Findings) -> None:
    if (low := (quotes.strike <= -shift) & (quotes.weight > 0)).any():
        message = (
            f"no rate falls to minus the shift of {shift:.2%}, so the model gives no time value to {low.sum()} of the "
            f"quotes, such as the {quotes.name(int(low.argmax()))}"
        )
        findings.warn("key scenarios.lmm.shift", message, "Raise the shift, or set it to 'fit'")
