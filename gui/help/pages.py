"""A guide, or a file or folder that a guide points to, as the HTML that Qt can show."""

import re
from html import escape
from itertools import pairwise
from pathlib import Path
from urllib.parse import quote

from markdown_it import MarkdownIt

from ..guides import ROOT

TABLE = '<table cellspacing="0" cellpadding="5" width="99%">'  # at 100 %, rounding brings a scroll bar


def page_for(path: Path) -> str:
    name = escape(path.relative_to(ROOT).as_posix() if path.is_relative_to(ROOT) else path.name)
    if not (path.is_relative_to(ROOT) and path.exists()):
        return f"<h1>{name}</h1><p>This is not installed. Find it at that path in harvestbench's source.</p>"
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if not each.name.startswith((".", "__")))
        links = (f'<li><a href="{quote(f"{path.name}/{each}")}">{escape(each)}</a></li>' for each in names)
        return f"<h1>{name}</h1><p>{escape(str(path))}</p><ul>{''.join(links)}</ul>"
    words = path.read_text(encoding="utf-8", errors="replace")
    if path.suffix == ".md":
        return _from_markdown(words)
    return f"<h1>{name}</h1><p>{escape(str(path))}</p><pre>{escape(words)}</pre>"


def _from_markdown(words: str) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(words)
    for token, following in pairwise(tokens):
        if token.type == "heading_open":  # named as GitHub names them, so that one link serves both
            token.attrSet("id", re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-"))
    html = parser.renderer.render(tokens, parser.options, {})
    html = html.replace("<table>", TABLE).replace("<th>", '<th align="left">')
    # In a cell, because a ground of its own is painted line by line, over the underscores of the line above.
    return re.sub(
        r"(?s)<pre><code[^>]*>(.*?)\n?</code></pre>",
        rf'{TABLE}<tr><td class="code"><pre>\1</pre></td></tr></table>',
        html,
    )
