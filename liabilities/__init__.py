"""Policies through one year: mortality, lapses, profit sharing and crediting.

Internal to `alm`. Unless a comment says otherwise, an array holds one amount per scenario.
"""

from pathlib import Path

from esg.kernel_cache import allow_read_only

__all__: list[str] = []

allow_read_only(Path(__file__).parent)
