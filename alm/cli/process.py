"""Sets up the interpreter for one short command. A program that calls `alm` from Python keeps its own settings."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # Python's 700 has it search the libraries' objects again and again on import


def prepare() -> None:
    if "numpy" in sys.modules:  # the process is someone else's
        return
    # Blocks of scenarios have their own threads. Those of the linear algebra would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # which it would look for in every installed package
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # the system takes the memory back: no need to search it for cycles first
