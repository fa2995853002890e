"""The keys that set how far scenarios may be from the market."""

from typing import Annotated

from pydantic import Field

from alm.settings.kinds import Section
from esg.validation.claims import Limits


class ValidationSettings(Section):
    mean_error_bp: Annotated[float, Field(ge=0, le=1000)] = Limits.mean_error_bp
    rmse_bp: Annotated[float, Field(ge=0, le=1000)] = Limits.rmse_bp
    equity_points: Annotated[float, Field(ge=0, le=100)] = Limits.equity_points
