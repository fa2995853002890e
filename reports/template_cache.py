"""The reports' templates. Once compiled, they are kept beside Python's own compiled files, if that can be written."""

import zlib
from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from reports import assumptions


class Cache(jinja2.FileSystemBytecodeCache):
    """Jinja sees that a template has changed. The files' names tell its version, and the options below."""

    def __init__(self, folder: Path) -> None:
        super().__init__(str(folder), f"%s-{jinja2.__version__}-{zlib.crc32(Path(__file__).read_bytes()):x}.jinja")

    def load_bytecode(self, bucket: Bucket) -> None:
        try:
            super().load_bytecode(bucket)
        except Exception:  # a damaged file raises errors of many kinds
            bucket.reset()

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("reports"),
    bytecode_cache=Cache(Path(__file__).with_name("__pycache__")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals["assumptions"] = assumptions
