"""One chart of a report, to show in a notebook or to save as a file."""

from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from alm.errors import refuse
from alm.storage import run_folder


@dataclass(frozen=True)
class Chart:
    """`svg` is the text of an SVG file. `caption` is what the report says under it."""

    name: str
    caption: str
    svg: str = field(repr=False)

    def save(self, path: str | Path, *, force: bool = False) -> None:
        """Write the SVG file. One that is there already is replaced only with `force`."""
        if (path := Path(path)).suffix.lower() != ".svg":
            raise refuse(path, "a chart is saved as SVG", "End its name in .svg")
        run_folder.check_file(path)
        if path.exists() and not force:
            raise refuse(path, "it already exists", "Name another file, or replace it with force=True")
        run_folder.replace_files({path: self.svg.encode()})

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_html_(self) -> str:
        caption = f"<figcaption>{escape(self.caption)}</figcaption>"
        return f'<figure class="tex2jax_ignore mathjax_ignore" style="margin: 0">{self.svg}{caption}</figure>'
