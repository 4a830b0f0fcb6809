"""Keeping every sign of the text from being taken for Markdown's syntax."""

import re

from ocr_tf.formats.struck import stretches

# Square brackets make a link only before a parenthesis, or with a definition, which has a colon.
_INLINE = re.compile(r"[\\`*<|~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(:])|&(?=#?\w+;)")
_BLOCK_START = re.compile(r"^(\d+(?=[.)](?:\s|$))|(?=[#>]|[-+](?:\s|$)|[-=:\s]+$|\[[ xX]\]))")
_URL = re.compile(r"((?:(?<![a-zA-Z])(?i:https?|ftp)://|(?<![^\s(*_~])www\.)[^\s<>|`\\\[\]]+)(?=(\S*))")


def inline(text: str) -> str:
    parts = stretches(" ".join(text.split()))
    written = [_with_links(part) for part in parts]
    for index in range(1, len(parts), 2):
        # Tildes count only at a word's edge.
        is_free = not (parts[index - 1][-1:] + parts[index + 1][:1]).strip()
        written[index] = f"~~{written[index]}~~" if is_free else f"<del>{written[index]}</del>"
    return "".join(written)


def line(text: str) -> str:
    return _BLOCK_START.sub(r"\1\\", inline(text), count=1)


def alternative_text(text: str) -> str:
    return "~~".join(re.sub(r"[\\`*<~_\[\]&]", r"\\\g<0>", part) for part in stretches(text))


def _with_links(text: str) -> str:
    """GitHub links a bare address up to the next space, backslashes and all, so such a one is closed off."""
    written, done = "", 0
    for match in _URL.finditer(text):
        if _INLINE.search(match[1] + match[2]):
            url = match[1].rstrip(".,:;!?'\"*")
            if url.count(")") > url.count("("):
                url = url[: url.rindex(")")]
            link = f"[{_escaped(url)}](<http://{url}>)" if url.startswith("www") else f"<{url}>"
            written, done = written + _escaped(text[done : match.start()]) + link, match.start() + len(url)
    return written + _escaped(text[done:])


def _escaped(text: str) -> str:
    return _INLINE.sub(r"\\\g<0>", text)
