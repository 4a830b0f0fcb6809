"""Numbers whose meaning hangs on a small sign: powers, fractions, tolerances, formulas and notes' marks."""

import string
from collections.abc import Callable

from ocr_tf.synth import tokens
from ocr_tf.synth.rng import Rng

_RAISED = str.maketrans("0123456789+-n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_FRACTIONS = "½½½¼¼¾¾⅓⅓⅔⅔⅕⅛⅜⅝⅞"
_UNITS = "mm cm m km kg g mg ml L s h V W Hz % % ‰ ° °C µm µg µl kΩ Ω m² m³ cm² cm³ km² m/s² kg/m³ s⁻¹ cm⁻¹"
_ELEMENTS = "H H H C C C O O O N N S P Na Cl Ca Fe Mg K Al Si Cu Zn"
_RELATIONS = "≤≤≤≥≥≥<<>>=≈≠"


def _value(rng: Rng, places: int | None = None) -> str:
    places = rng.choice((0, 0, 1, 1, 2, 3)) if places is None else places
    text = f"{rng.log_uniform(0.1 if places else 1, 900):.{places}f}"
    return text.replace(".", ",") if rng.chance(0.12) else text


def _count(rng: Rng, highest: int) -> str:
    return str(int(rng.log_uniform(1, highest + 1)))


def _operator(rng: Rng, signs: str) -> str:
    return rng.choice(("{}", " {} ", " {} ")).format(rng.choice(signs))


def _unit(rng: Rng) -> str:
    return rng.choice(("", " ", " ")) + rng.choice(_UNITS.split()) if rng.chance(0.55) else ""


def fraction(rng: Rng) -> str:
    whole = rng.choice(("", _count(rng, 99), _count(rng, 12), _count(rng, 9) + " "))
    # The plain kind too, so that only a built fraction becomes one character.
    part = rng.choice(_FRACTIONS) if rng.chance(0.88) else f"{rng.randint(1, 7)}/{rng.choice((2, 4, 8, 16))}"
    return whole + part + rng.choice(("", "", "", "%", '"', ",", " in"))


def power(rng: Rng) -> str:
    exponent = (rng.choice(("", "", "-")) + _count(rng, 30)).translate(_RAISED)
    base = rng.choice((_value(rng) + _operator(rng, "×××x·") + "10", "10", _count(rng, 99)))
    return base + exponent + _unit(rng)


def tolerance(rng: Rng) -> str:
    places = rng.choice((0, 1, 1, 2))
    sign = rng.choice(("±", " ±", " ± ", " ± ", " × ", "×", " + ", " +", " ÷ ", "–"))
    first = "" if sign == "±" and rng.chance(0.4) else _value(rng, places) + rng.choice(("", "", "", "°"))
    return first + sign + _value(rng, places) + _unit(rng)


def bound(rng: Rng) -> str:
    name = rng.choice(("", "", "", *"pPnxrαβλσ", "R²", "χ²", "ΔT"))
    return (name + _operator(rng, _RELATIONS) + _value(rng) + _unit(rng)).strip()


def chemistry(rng: Rng) -> str:
    def molecule() -> str:
        counts = (rng.choice(("", "2", "2", "3", "4", _count(rng, 22))) for _ in range(rng.randint(1, 3)))
        atoms = "".join(rng.choice(_ELEMENTS.split()) + count.translate(_LOWERED) for count in counts)
        return rng.choice(("", "", "", "2", "3")) + atoms + rng.choice(("",) * 8 + ("⁺", "⁻", "²⁺"))

    return rng.choice((" + ", " + ", " → ", "/")).join(molecule() for _ in range(rng.randint(1, 2)))


def algebra(rng: Rng) -> str:
    def term() -> str:
        index = rng.choice(("²", "²", "³", "ⁿ", "", tokens.digits(rng, 1, 1).translate(_RAISED)))
        index = tokens.digits(rng, 1, 1).translate(_LOWERED) if rng.chance(0.3) else index
        factor = rng.choice(("", "", "", _count(rng, 20), _count(rng, 9), rng.choice("√∑∫∂Δπ")))
        return factor + rng.choice("xxxyyzabcnrtkvEFRTαβθλσω") + index

    return term() + "".join(_operator(rng, "++-==×≤≥") + term() for _ in range(rng.randint(0, 2)))


def ordinal(rng: Rng) -> str:
    return _count(rng, 99) + rng.choice(("st", "nd", "rd", "th", "th", "er", "e", "º", "ª"))


def notation(rng: Rng, word: Callable[[], str]) -> str:
    if rng.chance(0.3):
        noted = rng.choice((word(), word(), _count(rng, 2100), tokens.amount(rng))).rstrip(".,")
        mark = _count(rng, 150).translate(_RAISED)
        return rng.choice(
            ("{0}{1}", "{0}{1}", "{0}{1}", "{0}.{1}", "{0},{1}", "{0}{1}.", "{1} {0}", "{1}{0}")
        ).format(noted, mark)
    makers = (fraction, fraction, fraction, power, power, tolerance, tolerance, bound, bound, ordinal)
    return rng.choice((*makers, chemistry, chemistry, algebra, algebra))(rng)


def statistic(rng: Rng) -> str:
    """A cell of a paper's table."""
    places = rng.choice((0, 1, 1, 2, 2, 3))
    a, b, c = (_value(rng, places) for _ in range(3))
    count, chance = _count(rng, 3000), "0." + rng.choice(("", "", "0", "00")) + tokens.digits(rng, 1, 3)
    plain = (a, a, f"-{a}", f"{a}%", count, count, chance, chance, f"<{chance}", f"{a}{rng.choice('*abc†')}")
    paired = (f"{count} ({a})", f"{count} ({a}%)", f"{a} ± {b}", f"{a}±{b}", f"({a}, {b})", f"{a}-{b}")
    rarer = (f"{a} ({b}–{c})", f"{a}E{rng.choice('+-')}{rng.randrange(20):02}", f"(n = {count})", bound(rng))
    return rng.choice((*plain, *paired, *rarer, tokens.code(rng), tokens.signed_amount(rng)))


def form_entry(rng: Rng) -> str:
    return rng.choice((tokens.digits(rng, 2, 11), tokens.digits(rng, 2, 8), tokens.identifier(rng)))


def registration(rng: Rng) -> str:
    """A number plate's: A stands for a letter and 9 for a digit."""
    pattern = rng.choice(
        ("AA99 AAA", "A AA 9999", "AA-999-AA", "9AAA999", "AAA 999", "AAA-9999", "9999 AAA", "AA 99999")
        if rng.chance(0.7)
        else ("".join(rng.choices("AAAA9999 ", k=rng.randint(4, 8))).strip() or "A",)
    )
    pools = {"A": string.ascii_uppercase, "9": string.digits}
    return "".join(rng.choice(pools.get(c, c)) for c in pattern)
