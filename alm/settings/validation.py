"""The keys that set how far scenarios may be from the market."""

from typing import Annotated

from pydantic import Field

from alm.settings.kinds import Section


class ValidationSettings(Section):
    mean_error_bp: Annotated[float, Field(ge=0, le=1000)] = 3.0
    rmse_bp: Annotated[float, Field(ge=0, le=1000)] = 25.0
    equity_points: Annotated[float, Field(ge=0, le=100)] = 1.0
