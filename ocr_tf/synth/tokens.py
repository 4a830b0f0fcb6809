"""What prose lacks and documents are full of: prices, dates, codes and addresses."""

import calendar
import string
from collections.abc import Callable

from ocr_tf.synth.rng import Rng

_UNITS = (
    "kg",
    "g",
    "mg",
    "ml",
    "mm",
    "cm",
    "m²",
    "km",
    "GB",
    "oz",
    "lb",
    "°C",
    "°",
    "°",
    "°F",
    "µm",
    "pcs",
    "th",
    "x",
    "K",
)
_LONE_SIGNS = (
    *"----––—|===++**//::;!!!?&&<>>%#_~·•••→←×€$§IIIIIIIIIIàáóéèå",
    "..",
    "...",
    "->",
    "--",
    "&&",
    "==",
)
_MONTHS = calendar.month_name[1:]


def digits(rng: Rng, low: int, high: int) -> str:
    return "".join(rng.choices(string.digits, k=rng.randint(low, high)))


def amount(rng: Rng) -> str:
    value = rng.log_uniform(0.05, 400 if rng.chance(0.8) else 900_000)
    text = f"{round(value, rng.choice((0, 1, 2, 2))):,.2f}"
    return text.translate(str.maketrans(",.", ".,")) if rng.chance(0.12) else text


def price(rng: Rng) -> str:
    pattern = rng.choice(
        ("{}", "{}", "{}", "${}", "${}", "£{}", "€{}", "{} €", "¥{}", "-{}", "({})", "USD {}")
    )
    return pattern.format(amount(rng) if rng.chance(0.75) else f"{int(rng.log_uniform(1, 90_000)):,}")


def date(rng: Rng) -> str:
    day, month, year = rng.randint(1, 31), rng.randint(1, 12), rng.randint(1940, 2039)
    name, mark = _MONTHS[month - 1], rng.choice("//-.")
    return rng.choice(
        (
            f"{day:02}{mark}{month:02}{mark}{year}",
            f"{month}{mark}{day}{mark}{year % 100:02}",
            f"{year}-{month:02}-{day:02}",
            f"{name} {day}, {year}",
            f"{day} {name[:3]} {year}",
            f"{rng.randint(1500, 2039)}",
        )
    )


def clock(rng: Rng) -> str:
    ending = rng.choice(("", "", f":{rng.randrange(60):02}", " PM", " AM", "pm", " a.m."))
    return f"{rng.randrange(24):0{rng.randint(1, 2)}}:{rng.randrange(60):02}{ending}"


def number(rng: Rng) -> str:
    value = str(int(rng.log_uniform(1, 3000)) - 1)
    pattern = rng.choice(("{}",) * 8 + ("{}%", "{}.", "({})", "[{}]", "#{}", "No. {}", "{})", "+{}", "{},"))
    if rng.chance(0.3):
        value += rng.choice("...-/") + digits(rng, 1, 3)
    return value + rng.choice(("", " ")) + rng.choice(_UNITS) if rng.chance(0.12) else pattern.format(value)


def telephone(rng: Rng) -> str:
    pattern = rng.choice(("({}) {}-{}", "{}-{}-{}", "+{} {} {}", "{}/{}-{}", "{}.{}.{}", "0{}-{}{}"))
    return pattern.format(digits(rng, 2, 3), digits(rng, 3, 3), digits(rng, 4, 4))


def code(rng: Rng) -> str:
    if rng.chance(0.3):
        return digits(rng, 4, 13)
    pools = (string.digits, string.digits, string.ascii_uppercase, string.ascii_uppercase + string.digits)
    parts = ("".join(rng.choices(rng.choice(pools), k=rng.randint(1, 4))) for _ in range(rng.randint(1, 3)))
    return rng.choice(("", "", "-", "-", "/", ".", "_")).join(parts)


def identifier(rng: Rng) -> str:
    """Capitals and digits in no pattern, so that each must be read by its shape alone."""
    return "".join(rng.choices(string.ascii_uppercase + 2 * string.digits, k=rng.randint(5, 18)))


def initials(rng: Rng) -> str:
    if rng.chance(0.25):
        return rng.choice(("", "X", "XX", "L", "C")) + rng.choice(
            ("I", "II", "III", "IV", "V", "VI", "VIII", "IX")
        )
    return rng.choice(("", " ")).join(
        f"{c}." for c in rng.choices(string.ascii_uppercase, k=rng.randint(1, 3))
    )


def address(rng: Rng, word: Callable[[], str]) -> str:
    """A web or mail address, or an identifier from code."""
    ending = rng.choice(("com", "com", "org", "net", "co.uk", "de"))
    pattern = rng.choice(
        ("www.{0}{1}.{2}", "{0}.{2}", "{0}@{1}.{2}", "https://{0}.{2}/{1}", "{0}_{1}", "{0}({1})")
    )
    return pattern.format(word().lower(), word().lower(), ending)


def amounts(rng: Rng) -> Callable[[], str]:
    """A maker of signed amounts that share one spelling, as a statement's column does."""
    thousands, point = rng.weighted({(",", "."): 9, (".", ","): 4, ("", "."): 3, ("", ","): 3, (" ", ","): 1})
    marks = str.maketrans({",": thousands, ".": point})
    places, largest = rng.choice((0, 1, 2, 2, 2, 2, 3)), rng.choice((10, 1000, 10_000, 10_000, 5_000_000))
    negative = rng.weighted({"-{}": 9, "{}-": 3, "{} -": 6, "- {}": 2, "({})": 3})
    positive = rng.weighted({"{}": 12, "+{}": 1, "{} +": 0.5})
    unit = rng.choice(("{}",) * 16 + ("{}%", "{}%", "{} %", "${}", "$ {}", "{} €", "£{}", "{}‰", "{}x"))

    def signed() -> str:
        value = unit.format(f"{rng.log_uniform(0.05, largest):,.{places}f}".translate(marks))
        return (negative if rng.chance(0.4) else positive).format(value)

    return signed


def signed_amount(rng: Rng) -> str:
    return amounts(rng)()


def account(rng: Rng) -> str:
    """An IBAN, in which only its shape tells an I from a 1 and an O from a 0."""
    capitals = string.ascii_uppercase + "IIOO"
    bank = "".join(rng.choices(capitals, k=rng.choice((0, 4, 4))))
    text = "".join(rng.choices(capitals, k=2)) + digits(rng, 2, 2) + bank + digits(rng, 4, 12)
    return " ".join(text[i : i + 4] for i in range(0, len(text), 4)) if rng.chance(0.6) else text


def machine_readable(rng: Rng) -> str:
    """Part of the lines at the foot of a passport."""
    names = ("".join(rng.choices(string.ascii_uppercase, k=rng.randint(1, 7))) for _ in range(2))
    parts = [*names, identifier(rng)[:9]][rng.randint(0, 1) :]
    return "".join(part + "<" * rng.choice((1, 1, 2, rng.randint(0, 18))) for part in parts)


def reading(rng: Rng) -> str:
    """What a meter or a clock displays."""
    whole = digits(rng, 1, 4)
    return rng.choice(
        (
            whole,
            f"{whole}.{digits(rng, 1, 2)}",
            f"-{whole}.{digits(rng, 1, 1)}",
            f"{digits(rng, 1, 2)}:{digits(rng, 2, 2)}",
        )
    )


def sign(rng: Rng) -> str:
    """One that stands alone between spaces."""
    return rng.choice(_LONE_SIGNS)


def marker(rng: Rng) -> str:
    """What an item of a list begins with."""
    count = rng.choice((digits(rng, 1, 1), rng.choice("abcdefi")))
    return rng.choice((*"•••••--–*·→✓✗☐☐☒☒>", f"{count}.", f"{count})", f"({count})"))


def figure(rng: Rng) -> str:
    makers = (price, price, date, date, clock, number, number, number, telephone, code, code, initials)
    return rng.choice((*makers, signed_amount, signed_amount, signed_amount, account))(rng)
