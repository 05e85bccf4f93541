"""A course's Markdown, as HTML that runs nothing and fetches nothing."""

import html
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.front_matter import front_matter_plugin

from ..errors import InputError
from ..wording import quoted

# Of MathML's attributes, those that only shape a formula. The converter also passes on links and styles.
SHAPING = re.compile(
    "accent(under)?|(column|row)(align|lines|spacing)|depth|display(style)?|fence|form|height|largeop|"
    "linethickness|[lr]space|math(color|size|variant)|m(ax|in)size|movablelimits|notation|scriptlevel|"
    "separator|stretchy|width"
)
# Environments that the converter would run into one line, and their like that it knows.
KINDRED = {"aligned": "align*", "eqnarray": "align*", "gather": "matrix", "gathered": "matrix"}


def as_html(markdown: str) -> str:
    rendered = re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", _PARSER.render(markdown))
    # A line must not break between a formula and the punctuation after it.
    return re.sub(
        r'<math display="inline">(?:(?!</math>).)*</math>[.,;:?)-]', r"<nobr>\g<0></nobr>", rendered
    )


def as_inline_html(markdown: str) -> str:
    return _PARSER.renderInline(markdown)


def blocks(markdown: str) -> list[Token]:
    return _PARSER.parse(markdown)


def spans(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """Every token, with those inside a paragraph, each with the place of its line."""
    for token in tokens:
        line = token.map[0] if token.map else 0
        yield line, token
        for child in token.children or ():
            line += child.type in ("softbreak", "hardbreak")
            yield line, child


def mathml(latex: str, display: bool = False) -> str:
    known = re.sub(
        r"(?<=\{)(aligned|eqnarray|gather(?:ed)?)\*?(?=\})", lambda found: KINDRED[found[1]], latex
    )
    try:
        return _written(convert_to_element(known, display="block" if display else "inline"))
    except Exception:  # the converter has a class for each fault, and lets others through
        raise InputError(f"the formula {quoted(latex.strip())} is not complete LaTeX") from None


def _written(element: Element) -> str:
    """The converter's own writer undoes its escaping, so that \\text could hold a tag."""

    def safe(text: str | None) -> str:
        return html.escape(html.unescape(text or ""))

    for before, child in pairwise(element):  # or the sign in (x, -1) would be spaced as a subtraction
        if safe(child.text) == "−" and before.tag == "mo" and safe(before.text) in "(,[=":
            child.set("form", "prefix")
    shape = "".join(f' {name}="{safe(value)}"' for name, value in element.items() if SHAPING.fullmatch(name))
    inside = safe(element.text) + "".join(map(_written, element))
    return f"<{element.tag}{shape}>{inside}</{element.tag}>"


def _formula(_: Any, tokens: Sequence[Token], place: int, *__: Any) -> str:
    return mathml(tokens[place].content, tokens[place].type != "math_inline")


def _picture(_: Any, tokens: Sequence[Token], place: int, *__: Any) -> str:
    return html.escape(f"[{tokens[place].content or 'a picture'}]")


def _link(_: Any, tokens: Sequence[Token], place: int, *__: Any) -> str:
    return f'<a href="{html.escape(str(tokens[place].attrs["href"]))}" target="_blank" rel="noopener">'


# A rule under a line of text is a rule, and not that line's promotion to a lesson.
_PARSER = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"]).disable("lheading")
_PARSER.use(front_matter_plugin)
_PARSER.use(dollarmath_plugin, allow_labels=False, allow_digits=False, double_inline=True)
for _kind in ("math_inline", "math_inline_double", "math_block"):
    _PARSER.add_render_rule(_kind, _formula)
_PARSER.add_render_rule("image", _picture)
_PARSER.add_render_rule("link_open", _link)
