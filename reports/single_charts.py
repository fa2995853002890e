"""Each chart of a report, cut out of its page. The templates alone say which charts there are."""

import re
from collections.abc import Iterator, Sequence
from html import escape, unescape

from reports import folder
from reports.content import Content
from reports.language import Language

# A user's text is escaped on the page, so it holds none of these tags.
_FIGURE = re.compile(r'<figure[^>]* data-chart="([^"]*)"[^>]*>(.*?)<figcaption[^>]*>(.*?)</figcaption>', re.DOTALL)
_PANEL = re.compile(r'<svg([^>]* viewBox="0 0 ([\d.]+) ([\d.]+)".*?</svg>)', re.DOTALL)
_ACROSS, _GAP = 2, 8  # panels to a row, and pixels between two


def charts(content: Content, language: Language) -> Iterator[tuple[str, str, str]]:
    """The name, the caption and the SVG file of each, in the order of the report."""
    for name, drawn, written in _FIGURE.findall(folder.page(content, language).decode()):
        caption = " ".join(unescape(re.sub(r"<[^>]*>", "", written)).split())
        if panels := _PANEL.findall(drawn):
            yield unescape(name), caption, _file(panels, caption)


def _file(panels: Sequence[tuple[str, str, str]], caption: str) -> str:
    """On white, so that it can be read in a dark notebook."""
    parts, width, y = [], 0.0, 0.0
    for start in range(0, len(panels), _ACROSS):
        x, row = 0.0, panels[start : start + _ACROSS]
        for rest, own_width, height in row:
            parts.append(f'<svg x="{x:g}" y="{y:g}" width="{own_width}" height="{height}"{rest}')
            x += float(own_width) + _GAP
        width, y = max(width, x - _GAP), y + max(float(height) for *_, height in row) + _GAP
    size = f'width="{width:g}" height="{y - _GAP:g}" viewBox="0 0 {width:g} {y - _GAP:g}"'
    ground = f'<title>{escape(caption, quote=False)}</title><rect width="100%" height="100%" fill="#fff"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" role="img" {size}>{ground}{"".join(parts)}</svg>'
