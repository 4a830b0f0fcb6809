"""Made-up source code, terminal sessions and links, in which every sign counts."""

import re
import string
from collections.abc import Callable

from ocr_tf.synth import tokens
from ocr_tf.synth.rng import Rng

# In a template, a backquote and a letter stand for a random part.
_CODE = r"""
`n = `e
`n = `e
`n.`n = `e
`n, `n = `e, `e
`n `o `e
`n[`v] = `e
`n.`n(`e)
`n(`v, `n=`v)
if `e `c `v:
elif not `n `c `v and `n:
else:
for `l in `e:
while `l `c `e:
def `n(self, `n=None, *`n, **`n):
class `C(`C):
return `e
raise `C("`w `w: %s" % `n)
from .`n import `n, `C
import `w.`w as `l
with `e as `l:
try:
except (`C, `C) as `l:
# `w `w `w
@`n
print(f"{`n} `w\n")
const `n = (`l) => `e;
let `n: `C<`C> = `e;
if (`e `c `v && !`n) {
} else {
}
});
],
)
for (int `l = 0; `l < `v; `l++) {
static `w *`n(`w &`n);
`n->`n = `C::`n(`v);
#include <`w/`w.h>
// `w `w `w
/* `w `w */
<`w `w="`w">`w</`w>
"`n": `v,
`n: `v
- `n: [`v, `v]
.`w-`w { `w: `dpx; }
SELECT `n, COUNT(*) FROM `n WHERE `n `c `v;
`n = `v || `n ? `v : `v;
^[`l-z]+\.(\d{`d})$
"""
_TERMINAL = r"""
`P `x `f `p
`P `x `f `p | `x `f
`P `x `p > `F 2>&1
`P `x `f && `x `n
`P cd `p; `x ..
`P `x *.`w || `x -
`P export `N="$`N:`p"
`m `d `w `w `D `F
`m `d `w `D `F -> `p
[`s] `w `w `w (`d%)
[ `s ] `n: `p
`T `s `w.`w: `w `w ...
File "`p", line `d, in <`w>
`F:`d:`d: `w: '`n' `w
`h `w `w `w
`d.`d.`d.`d:`D `w=`d
| `n | `d | `w |
`w==`d.`d.`d
"""
_LINKS = r"""
`U
`U
`w `U
`M
`w `w `M
`W <`M>
www.`w`w.`t
`w.`t
`w-`w.`t/`w
`W > `W > `W
`W / `W & `W
`W | `W | `W
`W #`I
@`n #`w
C:\`W\`n\`F
`p
`w + `w = `d
"""
_TEMPLATES = {
    kind: text.strip().splitlines()
    for kind, text in (("code", _CODE), ("terminal", _TERMINAL), ("links", _LINKS))
}
KINDS = {"code": 4.0, "terminal": 3.0, "links": 3.0}

_CHOICES = {
    "o": "+= -= *= |= /= := <<",
    "c": "== != < > <= >= is in === % &",
    "t": "com com com org net io de fr co.uk info edu gov",
    "x": "ls cat grep git make rm cp sudo pip echo find tar curl sed awk tail sort ssh npm docker",
    "s": "OK INFO WARN ERROR DEBUG FAIL done * + !",
    "X": "py txt log json c h js md sh csv pdf so tar.gz yml html xlsx",
    "k": "self None True False null this str int len list dict type value name data path 0 1 -1 [] {} () ''",
}
_EXPRESSIONS = (
    "`v",
    "`v",
    "`n(`v)",
    "`n(`v, `v)",
    "`n.`n()",
    "`n[`v]",
    "`n[`l:]",
    "`v + `v",
    "`v * `v",
    "(`v - `v)",
)
_VALUES = ("`n", "`n", "`k", "`k", "`l", "`d", "'`w'", '"`w"', "`n.`n", "`N", "'`g'", "0x`h")
_PATTERNS = {
    "e": _EXPRESSIONS,
    "v": _VALUES,
    "n": ("`w", "`w_`w", "`w", "_`w", "__`w__") * 3 + ("_`w_`w", "`w`W", "`w`d", "`w_`l", "`w_"),
    "C": ("`W", "`W`W"),
    "f": ("-`l", "-`l`l", "-`l `d", "--`w", "--`w-`w", "--`w=`d", "`w", "."),
    "F": ("`n.`X", "`n.`X", ".`w", "`w-`d.`X", "`w_*.`X", "`w.`X.`d"),
    "p": ("`F", "./`F", "../`F", "~/`n", "/`w/`w/`F", "`n/`F", "/`w/`n/"),
    "P": ("$", "$", "#", ">>>", "%", "~$", "`p$", "`w@`w:~$", "[`w@`w ~]#", "PS>"),
    "U": (
        "https://`w.`t",
        "https://`w.`t/`n",
        "http://`w.`w.`t/`n/?`w=`I&`l=`d",
        "https://www.`w.`t/`w/`F#`w",
    ),
    "M": ("`w@`w.`t", "`w.`w@`w.`t", "`n`d@`w-`w.`t"),
}


def computer_line(rng: Rng, word: Callable[[], str], kind: str) -> str:
    """A line of one of `KINDS`, with names made from what `word` gives."""

    def name() -> str:
        return word().lower()[: rng.choice((3, 4, 6, 8, 10))]

    makers: dict[str, Callable[[], str]] = {
        "w": name,
        "W": lambda: name().capitalize(),
        "N": lambda: "_".join(name().upper() for _ in range(rng.randint(1, 2))),
        "l": lambda: rng.choice(string.ascii_lowercase),
        "g": lambda: rng.choice(string.punctuation),
        "d": lambda: tokens.digits(rng, 1, 2),
        "D": lambda: tokens.digits(rng, 3, 6),
        "h": lambda: "".join(rng.choices("0123456789abcdef", k=rng.randint(2, 8))),
        "I": lambda: tokens.identifier(rng)[:8],
        "T": lambda: tokens.clock(rng),
        "m": lambda: (
            rng.choice("--dl") + "".join(rng.choice(("rwx", "rw-", "r--", "r-x", "---")) for _ in "ugo")
        ),
    }

    def part(match: re.Match[str]) -> str:
        if (letter := match[1]) in makers:
            return makers[letter]()
        return filled(rng.choice(_PATTERNS.get(letter) or _CHOICES[letter].split()))

    def filled(template: str) -> str:
        return re.sub(r"`(\w)", part, template)

    return filled(rng.choice(_TEMPLATES[kind]))
