"""The library's modules as plain pages, so that a function's name leads to its source with no network."""

import html
from functools import cache
from pathlib import Path

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from gridfolio import resources

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1>{code}</body></html>
"""
_STYLE = """body { margin: 1em; font: 0.85rem/1.4 monospace; } h1 { font-size: 1rem; overflow-wrap: anywhere; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; } .highlight { background: none !important; }
pre > span { display: block; scroll-margin-top: 4em; } pre > span:target { background: #f0e44266; }
span.linenos { opacity: 0.6; margin-right: 1em; user-select: none; }"""


def listing(site: Path, file: str, line: int) -> str:
    """Write the page of a file of the library, unless it is there. Returns a line's address within the site."""
    address = f"_code/{file.replace('/', '.')}.html"
    _write(site / address, file)
    return f"{address}#line-{line}"


@cache
def _write(page: Path, file: str) -> None:
    source = (resources.LIBRARY / file).read_text(encoding="utf-8")
    code = highlight(source, PythonLexer(stripnl=False), HtmlFormatter(linenos="inline", linespans="line"))
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(_PAGE.format(title=html.escape(f"gridfolio/{file}"), style=_style(), code=code), encoding="utf-8")


@cache
def _style() -> str:
    def colours(name: str) -> str:
        return "".join(rule.split("/*")[0] for rule in HtmlFormatter(style=name).get_token_style_defs(".highlight"))

    dark = f"body {{ background: #14181e; color: #e6edf3; }} {colours('github-dark')}"
    when = "(prefers-color-scheme: dark)"
    return f"{_STYLE} @media {when} {{ {dark} }} @media not {when} {{ {colours('default')} }}"
