"""Users' words, made safe to show and easy to search."""

import html

from engine.names import plain


def tooltip(text: str) -> str:
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>"


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def matches(search: str, name: str) -> bool:
    return all(word in plain(name) for word in plain(search).split())
