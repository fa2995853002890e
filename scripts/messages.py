"""Finds the messages of the product: Babel's extraction methods for its source, its templates and its forms.

No call marks a message, since most are stored in English and translated only when they are shown. So every string of
two words or more is taken for one, unless it is plainly code. An f-string's expressions become named fields, and a
string with a condition in it, such as a plural, gives one whole message for each case.
"""

import ast
import re
import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import jinja2
from babel.messages.extract import extract_from_file
from jinja2 import nodes

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("alm", "assets", "esg", "liabilities", "reports")
# They hold the words that a user's files may use, the parts of a drawing, or the translator itself.
WITHOUT_MESSAGES: tuple[str, ...] = ("alm/settings/column_names.py", "reports/recognition.py", "reports/catalogue.py")
WITHOUT_MESSAGES += ("alm/settings/workbook/layout.py", "alm/study/blank/words.py")

Found = Iterator[tuple[int, None, str, list[str]]]  # as Babel wants them: line, function, message and comments
Pieces = tuple[str | ast.expr, ...]  # of one case of a string: its texts and its fields

_CODE = re.compile(r"\(\?|\\[bdsw.(]|\[\^|\w\|\w|</?[a-z]+[ >/]|[a-z]=\"|^ *alm \w+ [\"-]|[\w-]+: ?[^ ]+;|\n.*\n.*=")
_WORD = re.compile(r"(?<![\w./\[-])[A-Za-z][a-z']+(?![\w/\]]|\.\w| =)")
_LABEL = re.compile(r" *(?:[A-Z][a-z]+(?:-[a-z]+)*:?| [a-z]+)")
_MOST_CASES = 8


def messages() -> dict[str, list[str]]:
    """Each message, with the files that have it."""
    found: dict[str, list[str]] = {}
    for file in sources():
        name, method = file.relative_to(ROOT).as_posix(), _METHODS[file.suffix]
        options = {"labels": name.startswith(("alm/cli/", "reports/")), "help": name.startswith("alm/cli/")}
        for _, message, *_ in extract_from_file(method, file, options=options):
            found.setdefault(str(message), []).append(name)
    return found


def sources() -> list[Path]:
    files = [file for package in PACKAGES for file in sorted((ROOT / package).rglob("*")) if file.suffix in _METHODS]
    return [file for file in files if file.relative_to(ROOT).as_posix() not in WITHOUT_MESSAGES]


def extract_python(file: Any, keywords: Any, comment_tags: Any, options: Any) -> Found:
    """With the option `labels`, a single word with a capital counts too; with `help`, so do commands' docstrings."""
    tree = ast.parse(file.read())
    for node in _strings(tree, options["help"]):
        for pieces in _cases(node):
            if _is_message(text := _written(pieces), options["labels"]):
                yield node.lineno, None, _whole(text), []


def extract_template(file: Any, keywords: Any, comment_tags: Any, options: Any) -> Found:
    for node in jinja2.Environment().parse(file.read().decode()).find_all(nodes.Const):
        if isinstance(node.value, str) and _is_message(node.value, True):
            yield node.lineno, None, node.value.strip(), []


def extract_form(file: Any, keywords: Any, comment_tags: Any, options: Any) -> Found:
    form = tomllib.load(file)
    yield 1, None, form["title"], []
    for table in form["tables"]:
        for text in (table.get("title", ""), *table["columns"].values(), *table["rows"].values()):
            if re.search("[A-Za-z]", text):
                yield 1, None, text.strip(), []


_METHODS: dict[str, Any] = {".py": extract_python, ".html": extract_template, ".toml": extract_form}


def _strings(node: ast.AST, with_help: bool) -> Iterator[ast.expr]:
    """The outermost expressions that make a string, but for docstrings, assertions and types."""
    if with_help and isinstance(node, ast.FunctionDef | ast.ClassDef) and (text := ast.get_docstring(node)):
        is_command = any(re.search(r"\.(command|callback)\(", ast.unparse(each)) for each in node.decorator_list)
        if is_command or node.name.endswith("Options"):
            yield from (ast.Constant(" ".join(part.split()), lineno=node.lineno) for part in text.split("\n\n"))
    if isinstance(node, ast.Assert) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        return
    if isinstance(node, ast.Attribute) and node.attr == "split" and isinstance(node.value, ast.Constant):
        return  # a list of keys
    if isinstance(node, ast.expr) and _is_string(node):
        yield node
        fields = {id(piece): piece for pieces in _cases(node) for piece in pieces if not isinstance(piece, str)}
        for field in fields.values():
            for inner in ast.iter_child_nodes(field) if field is node else [field]:
                yield from _strings(inner, with_help)
        return
    for name, value in ast.iter_fields(node):
        for inner in value if isinstance(value, list) else [value]:
            if (isinstance(inner, ast.AST) and name not in ("annotation", "returns")) or _has_help(inner):
                yield from _strings(inner, with_help)


def _has_help(node: object) -> bool:
    return isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name) and node.value.id == "Annotated"


def _is_string(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Mult):
        return _is_string(node.left) or _is_string(node.right)
    if isinstance(node, ast.IfExp):
        return _is_string(node.body) or _is_string(node.orelse)
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _cases(node: ast.expr) -> list[Pieces]:
    match node:
        case ast.Constant(value=str(text)):
            return [(text,)]
        case ast.IfExp() if _is_string(node):
            return _cases(node.body) + _cases(node.orelse)
        case ast.BinOp(op=ast.Mult()) if _is_string(node.left):
            return [(), *_cases(node.left)]
        case ast.BinOp(op=ast.Add()) if _is_string(node):
            parts = [node.left, node.right]
        case ast.JoinedStr():
            parts = [part.value if isinstance(part, ast.FormattedValue) else part for part in node.values]
        case _:
            return [(node,)]
    cases: list[Pieces] = [()]
    for part in parts:
        own = _cases(part)
        own = own if len(cases) * len(own) <= _MOST_CASES else [(part,)]
        cases = [before + after for before, after in product(cases, own)]
    return cases


def _written(pieces: Pieces) -> str:
    """A plain string keeps the {fields} that it has for `format`. Fields that touch each other are one."""
    text, names = "", list[str]()
    for before, piece in zip(("", *pieces), pieces, strict=False):
        if isinstance(piece, str):
            text += re.sub(r"\{\w+\}|([{}])", lambda match: match[0] * (2 if match[1] else 1), piece)
        elif isinstance(before, str):
            names.append(name := _name(piece))
            text += f"{{{name}{names.count(name) if names.count(name) > 1 else ''}}}"
    return text


def _name(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name) | ast.Subscript(slice=ast.Constant(value=str(name))):
            return re.sub(r"\W", "_", name).strip("_").lower() or "value"
        case ast.Call(func=ast.Name(id="len")):
            return "count"
        case ast.Call(func=ast.Attribute(attr="join")):
            return "list"
        case ast.Call(args=[inner, *_]) | ast.Call(func=ast.Attribute(value=inner)) | ast.Subscript(value=inner):
            return _name(inner)
        case ast.BinOp(left=left, right=right):
            return _name(right if isinstance(left, ast.Constant) else left)
    return "value"


def _is_message(text: str, with_labels: bool) -> bool:
    if _CODE.search(text):
        return False
    words = _WORD.findall(re.sub(r"\{\w+\}", "0", text))
    if with_labels and _LABEL.fullmatch(text):
        return True
    is_joint = text.strip(", ") in ("and", "or")
    return bool(words) and not is_joint and (" " in text.strip() or "\n" in text.strip())


def _whole(text: str) -> str:
    """A piece that is added to another text, such as ", or remove it", takes that text as a field.

    A place that names one key or column is the general one.
    """
    text = re.sub(r"^key \S+$", "key {key}", re.sub(r", column \S+$", ", column {column}", text))
    text = "{place}, column {column}" if re.fullmatch(r"\S+, column \S+", text) else text
    if re.match(r"[,;.:] | [^ ]", text):
        text = "{text}" + text
    return text.lstrip() + "{rest}" * text.endswith(" ")
