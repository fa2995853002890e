"""The room that a chart's text takes, in DejaVu Sans: the widest font that a system is likely to use."""

import unicodedata

SIZE = 11.5  # of the font, in pixels
_BOLD = 1.14
_EMS = {
    **dict.fromkeys("ijlIJ'’\N{NARROW NO-BREAK SPACE}", 0.29),
    **dict.fromkeys(" .,:;/-f\N{NO-BREAK SPACE}", 0.35),
    **dict.fromkeys("tr()[]!", 0.41),
    **dict.fromkeys("cszkvxy", 0.57),
    **dict.fromkeys("wM+=<>&#", 0.86),
    **dict.fromkeys("mW%@œæ…", 1.0),
}


def width(text: str, bold: bool = False) -> float:
    return SIZE * sum(map(_ems, text)) * (_BOLD if bold else 1)


def shortened(text: str, room: float) -> str:
    if width(text) <= room:
        return text
    text = text[: int(room / (SIZE * min(_EMS.values())))]
    while width(f"{text}…") > room:
        text = text[:-1]
    return f"{text}…"


def wrapped(text: str, room: float, bold: bool = False) -> list[str]:
    """Its lines; none for an empty text."""
    lines: list[str] = []
    for word in filter(None, text.split(" ")):
        if lines and width(f"{lines[-1]} {word}", bold) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _ems(letter: str) -> float:
    if letter in _EMS:
        return _EMS[letter]
    return 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.75 if letter.isupper() else 0.64
