"""What a text's spelling says about its part on the page."""

import re

BULLETS = "•◦‣⁃▪▫■□●○·∙◆◇❖➢➤►▶✓✔☐☑☒"
CURRENCIES = "$€£¥₹₽₺"

LIST_MARKER = re.compile(
    rf"(?P<bullet>[{BULLETS}]\s*|[-–—*+]\s+)|(?P<label>\(?(?:\d{{1,3}}|[a-z]|[ivx]{{2,4}})\)|(?:\d{{1,3}}|[a-z]|[ivx]{{2,4}})\.)\s+"
)
CAPTION = re.compile(
    r"(?i:fig(?:ure|ura)?|tab(?:le|leau|elle|ella|la|ela|el)?|abb(?:ildung)?|exhibit|chart|listing|algorithm"
    r"|рис(?:унок)?|таблица|图|表)\.?\s*(?:[A-Z]{0,2}[-.–]?\d+(?:[-.–]\d+)*[a-z]?|[IVXL]+\b)"
    r"(?:\s*[.:–—-](?!\d)|\s*$|\s+[^a-z\s])"
)
PAGE_NUMBER = re.compile(
    r"[-–—\[(]?\s*(?:(?i:page|seite|página|pagina|p\.)\s*)?(?:\d{1,4}|[ivx]{1,5})"
    r"(?:\s*(?:/|of|von|de|sur|di|van)\s*\d{1,4})?\s*[-–—\])]?"
)
SECTION_NUMBER = re.compile(
    r"(?:(?P<figures>(?:\d{1,2}|[A-Z](?=\.\d))(?:\.\d{1,2})*)\.?|(?P<roman>[IVX]{1,5})\.|[A-Z]\.)\s+(?=[^\W\d_])"
)
_CODE = re.compile(
    r"[={}\[\]<>\\|`]|[a-z]_[a-z]|\w\(|\(\)|[a-z]\.[a-z]{2}|[a-z]/[a-z]|(?<!\S)(?:--?[a-z]|[$#] |//)|\);"
)
_SENTENCE_END = re.compile(r"""[.!?:。！？]["'”’)\]]*$""")


def is_figure(text: str) -> bool:
    """A number, amount, date or range, perhaps with a short unit."""
    digits = sum(map(str.isdigit, text))
    return digits > 0 and sum(map(str.isalpha, text)) <= digits // 2


def is_like_code(text: str) -> bool:
    return len(_CODE.findall(text)) > 0.02 * len(text)


def ends_sentence(text: str) -> bool:
    return _SENTENCE_END.search(text) is not None
