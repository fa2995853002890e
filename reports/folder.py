"""All that is drawn for a folder."""

from reports import excel
from reports.content import Content
from reports.language import Language
from reports.pages import page


def draw(content: Content, language: Language) -> dict[str, bytes]:
    """By file name."""
    files = {"report.html": page(content, language), "results.xlsx": excel.results(content, language)}
    return files | ({"templates.xlsx": excel.templates(content)} if "templates" in content.tables else {})
