"""What `make_examples.py` writes, example by example."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
