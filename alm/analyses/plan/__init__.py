"""The multi-year plan (ORSA): the company along real-world paths, with a full closing at each year end."""

from alm.analyses.plan.result import Plan, plan
from alm.analyses.plan.stored_state import State, load_state

__all__ = ["Plan", "State", "load_state", "plan"]
