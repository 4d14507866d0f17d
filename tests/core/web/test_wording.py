import ast
import re
from pathlib import Path

import pytest

from core.web.wording import in_page_words

ROOT = Path(__file__).parents[3]
APPS = ("core", "registry", "metering", "settlement", "switching", "compliance", "ilp")
COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|\bcrb (import|run|export) ")


def messages(path):
    """Every text in a source file but its docstrings. What an f-string fills in stands as 1."""
    waiting = [ast.parse(path.read_text())]
    while waiting:
        match node := waiting.pop():
            case ast.JoinedStr(values=parts):
                yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in parts)
            case ast.Constant(value=str(text)):
                yield text
            case ast.Expr(value=ast.Constant()):
                pass
            case _:
                waiting += ast.iter_child_nodes(node)


def test_no_message_of_any_app_reaches_a_page_with_a_command_line_option():
    paths = [path for app in APPS for path in (ROOT / app).rglob("*.py")]
    said = [
        text
        for path in paths
        if "--" in path.read_text() or "crb " in path.read_text()
        for text in messages(path)
    ]
    naming = list(filter(COMMAND_LINE.search, said))
    assert len(naming) > 20
    assert [text for text in naming if COMMAND_LINE.search(in_page_words(text))] == []


def test_no_template_names_a_command_line_option():
    paths = list((ROOT / "templates").rglob("*.html"))
    assert paths
    assert [path.name for path in paths if COMMAND_LINE.search(path.read_text())] == []


@pytest.mark.parametrize(
    ("message", "on_a_page"),
    [
        (
            "Choose with --dates dmy or leave it.",
            "Choose with “Order of dates: Day first” or leave it.",
        ),
        ("Name it with --column FIELD=HEADER.", "Name it with “Columns”."),
        (
            "Name it with --sein and with --column, as in kwh_del=Usage.",
            "Name it with “SEIN” and with “Columns”.",
        ),
        ("Or restore them (--restore).", "Or restore them (“Restore this file's values”)."),
        ("Approve them (--seen 12).", "Approve them (“Last warning seen: 12”)."),
        ("Done.\nEvery figure: crb export rehearsal-results --rehearsal 3", "Done."),
        ("“--unit” is not a number, nor is a--unit.", "“--unit” is not a number, nor is a--unit."),
    ],
)
def test_an_option_is_named_as_its_control_is_labelled(message, on_a_page):
    assert in_page_words(message) == on_a_page
