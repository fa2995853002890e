"""All that is drawn for a folder. A report's template lays out the words, and calls for its charts."""

import pandas as pd
from jinja2 import TemplateError

from reports import (
    balance_sheet,
    change_charts,
    charts,
    committee_charts,
    contents,
    flows,
    margin,
    plan_charts,
    ratio_charts,
    scenario_charts,
    smile_charts,
    solvency_charts,
    template_sheets,
)
from reports.content import Content
from reports.labels import tables as table_words
from reports.language import Language
from reports.template_cache import TEMPLATES
from reports.workbook import results

_OPTIONAL = dict.fromkeys(("validation", "calibration"))


def draw(content: Content, language: Language) -> dict[str, bytes]:
    """By file name."""
    files = {"report.html": page(content, language), "results.xlsx": results.workbook(content, language)}
    if "templates" in content.tables:
        files["templates.xlsx"] = template_sheets.workbook(content, language)
    return files


def page(content: Content, language: Language) -> bytes:
    drawing = {"charts": charts, "scenario_charts": scenario_charts, "solvency_charts": solvency_charts}
    drawing |= {"change_charts": change_charts, "plan_charts": plan_charts}
    drawing |= {"committee_charts": committee_charts, "smile_charts": smile_charts, "ratio_charts": ratio_charts}
    words = {"_": language, "show": language.show, "frame": pd.DataFrame, "study": content.manifest["study"]}
    words |= {"periods": content.periods, "flows": flows, "margin": margin}
    words |= {"balance_sheet": balance_sheet, "contents": contents, "table_words": table_words}
    try:
        template = TEMPLATES.get_template(f"{content.subject}.html")
        return template.render(_OPTIONAL | dict(content.documents) | content._asdict() | drawing | words).encode()
    except TemplateError as error:
        raise LookupError(error.message) from error
