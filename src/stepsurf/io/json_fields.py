"""The named values of JSON and .npz, and arrays as programs print them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from .._base.notices import brief
from .text import check_name, parse_json, whole_number

# Before a printed array may stand a title, a label such as "h =", and a call such as "array(".
_LABEL = re.compile(r"\s*([^\W\d_][^\n()\[\]{}]*[\n:=]|[^\d\n()\[\]{}]* )?\s*([\w.]+\((?=\[))?")


@lru_cache(maxsize=256)
def our_key(key: str, ours: tuple[str, ...]) -> str | None:
    """The key of ours that this is, in any letter case. None for a user's own note."""
    if key.lower() in ours:
        return key.lower()
    plain = re.sub("[^a-z]", "", key.lower())[:40]
    if plain != "name" and (close := get_close_matches(plain, ours, 1, 0.75)):
        raise meant_error(key, close[0])
    return None


def meant_error(key: str, ours: str) -> ValueError:
    return ValueError(
        f"the key {brief(key)} is not known; if it means {ours!r}, write that, and if it is a "
        "note, give it another name"
    )


def our_fields(fields: Mapping[str, Any], ours: tuple[str, ...]) -> dict[str, Any]:
    """The values under our keys. The others are not read."""
    found = {}
    for key in fields:
        if (name := our_key(key, ours)) in found:
            raise ValueError(f"it has the key {name!r} twice")
        if name is not None:
            found[name] = fields[key]
    return found


def without_comments(text: str) -> str:
    return re.sub(r"(?m)^[ \t]*(#|//).*", "", text) if "#" in text or "//" in text else text


def bracketed_value(text: str, is_json: bool) -> Any:
    """The JSON or the printed array that a text is. None if it is not in brackets."""
    if not is_json and not re.search(r"[(\[{]", text[:9999]):
        return None
    text = without_comments(text)
    label = _LABEL.match(text)
    assert label is not None
    body = "\n" * label[0].count("\n") + text[label.end() :].rstrip("; \t\n")
    if not is_json and not body.lstrip().startswith(tuple("[{(")):
        return None
    try:
        if is_json or re.match(r'\s*\{\s*"[^"]*"\s*:', body):
            content = parse_json(text, whole_number)
            for name in _names_in(content) if not text.isascii() else ():
                check_name(name)
            return content
        body = re.sub(r"(,\s*(dtype|shape)=[^\[\]]*)?\)$", "", body) if label[2] else body
        content = parse_json(f"[{_as_json(body)}]", whole_number)
    except json.JSONDecodeError as error:
        if label[1] and not is_json and not re.search(r"[)\]}]$", body):  # a title with brackets
            return None
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    return content[0] if len(content) == 1 else content


def _names_in(content: Any) -> list[str]:
    lists = (
        [x for key, x in content.items() if key.lower() == "names"] if type(content) is dict else []
    )
    return [name for x in lists if type(x) is list for name in x if type(name) is str]


def _as_json(printed: str) -> str:
    """An array as NumPy, SageMath, MATLAB or Mathematica prints it, as JSON with the same lines."""
    text = printed.translate(str.maketrans("{}()'", '[][]"')).replace(";", "][")
    text = re.sub(r"(?i)\bnan\b|--|\bNone\b", "null", re.sub(r"(?<=[0-9])\.(?![0-9.])", "", text))
    return re.sub(r'(?<=[\w"\]])(?=\s+[-\w"\[])|(?<=\])(?=\[)', ",", text)
