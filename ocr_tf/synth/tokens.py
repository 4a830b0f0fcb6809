"""What prose lacks and documents are full of: prices, dates, codes and addresses."""

import calendar
import string
from collections.abc import Callable

from ocr_tf.synth.dice import Dice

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
    *"----––—||||===++**//::;!?&&<>>%#_~·•••→←×€$§IIIIIàáóéèå",
    "..",
    "...",
    "->",
    "--",
    "&&",
    "==",
)
_MONTHS = calendar.month_name[1:]


def digits(dice: Dice, low: int, high: int) -> str:
    return "".join(dice.choices(string.digits, k=dice.randint(low, high)))


def amount(dice: Dice) -> str:
    value = dice.log_uniform(0.05, 400 if dice.chance(0.8) else 900_000)
    text = f"{round(value, dice.choice((0, 1, 2, 2))):,.2f}"
    return text.translate(str.maketrans(",.", ".,")) if dice.chance(0.12) else text


def price(dice: Dice) -> str:
    pattern = dice.choice(
        ("{}", "{}", "{}", "${}", "${}", "£{}", "€{}", "{} €", "¥{}", "-{}", "({})", "USD {}")
    )
    return pattern.format(amount(dice) if dice.chance(0.75) else f"{int(dice.log_uniform(1, 90_000)):,}")


def date(dice: Dice) -> str:
    day, month, year = dice.randint(1, 31), dice.randint(1, 12), dice.randint(1940, 2039)
    name, mark = _MONTHS[month - 1], dice.choice("//-.")
    return dice.choice(
        (
            f"{day:02}{mark}{month:02}{mark}{year}",
            f"{month}{mark}{day}{mark}{year % 100:02}",
            f"{year}-{month:02}-{day:02}",
            f"{name} {day}, {year}",
            f"{day} {name[:3]} {year}",
            f"{dice.randint(1500, 2039)}",
        )
    )


def clock(dice: Dice) -> str:
    ending = dice.choice(("", "", f":{dice.randrange(60):02}", " PM", " AM", "pm", " a.m."))
    return f"{dice.randrange(24):0{dice.randint(1, 2)}}:{dice.randrange(60):02}{ending}"


def number(dice: Dice) -> str:
    value = str(int(dice.log_uniform(1, 3000)) - 1)
    pattern = dice.choice(("{}",) * 8 + ("{}%", "{}.", "({})", "[{}]", "#{}", "No. {}", "{})", "+{}", "{},"))
    if dice.chance(0.3):
        value += dice.choice("...-/") + digits(dice, 1, 3)
    return (
        value + dice.choice(("", " ")) + dice.choice(_UNITS) if dice.chance(0.12) else pattern.format(value)
    )


def telephone(dice: Dice) -> str:
    pattern = dice.choice(("({}) {}-{}", "{}-{}-{}", "+{} {} {}", "{}/{}-{}", "{}.{}.{}", "0{}-{}{}"))
    return pattern.format(digits(dice, 2, 3), digits(dice, 3, 3), digits(dice, 4, 4))


def code(dice: Dice) -> str:
    if dice.chance(0.3):
        return digits(dice, 4, 13)
    pools = (string.digits, string.digits, string.ascii_uppercase, string.ascii_uppercase + string.digits)
    parts = (
        "".join(dice.choices(dice.choice(pools), k=dice.randint(1, 4))) for _ in range(dice.randint(1, 3))
    )
    return dice.choice(("", "", "-", "-", "/", ".", "_")).join(parts)


def identifier(dice: Dice) -> str:
    """Capitals and digits in no pattern, so that each must be read by its shape alone."""
    return "".join(dice.choices(string.ascii_uppercase + 2 * string.digits, k=dice.randint(5, 18)))


def initials(dice: Dice) -> str:
    if dice.chance(0.25):
        return dice.choice(("", "X", "XX", "L", "C")) + dice.choice(
            ("I", "II", "III", "IV", "V", "VI", "VIII", "IX")
        )
    return dice.choice(("", " ")).join(
        f"{c}." for c in dice.choices(string.ascii_uppercase, k=dice.randint(1, 3))
    )


def address(dice: Dice, word: Callable[[], str]) -> str:
    """A web or mail address, or an identifier from code."""
    ending = dice.choice(("com", "com", "org", "net", "co.uk", "de"))
    pattern = dice.choice(
        ("www.{0}{1}.{2}", "{0}.{2}", "{0}@{1}.{2}", "https://{0}.{2}/{1}", "{0}_{1}", "{0}({1})")
    )
    return pattern.format(word().lower(), word().lower(), ending)


def amounts(dice: Dice) -> Callable[[], str]:
    """A maker of signed amounts that share one spelling, as a statement's column does."""
    thousands, point = dice.weighted(
        {(",", "."): 9, (".", ","): 4, ("", "."): 3, ("", ","): 3, (" ", ","): 1}
    )
    marks = str.maketrans({",": thousands, ".": point})
    places, largest = dice.choice((0, 1, 2, 2, 2, 2, 3)), dice.choice((10, 1000, 10_000, 10_000, 5_000_000))
    negative = dice.weighted({"-{}": 9, "{}-": 3, "{} -": 3, "- {}": 1.5, "({})": 3})
    positive = dice.weighted({"{}": 12, "+{}": 1, "{} +": 0.5})
    unit = dice.choice(("{}",) * 16 + ("{}%", "{}%", "{} %", "${}", "$ {}", "{} €", "£{}", "{}‰", "{}x"))

    def signed() -> str:
        value = unit.format(f"{dice.log_uniform(0.05, largest):,.{places}f}".translate(marks))
        return (negative if dice.chance(0.4) else positive).format(value)

    return signed


def signed_amount(dice: Dice) -> str:
    return amounts(dice)()


def account(dice: Dice) -> str:
    """An IBAN, in which only its shape tells an I from a 1 and an O from a 0."""
    capitals = string.ascii_uppercase + "IIOO"
    bank = "".join(dice.choices(capitals, k=dice.choice((0, 4, 4))))
    text = "".join(dice.choices(capitals, k=2)) + digits(dice, 2, 2) + bank + digits(dice, 4, 12)
    return " ".join(text[i : i + 4] for i in range(0, len(text), 4)) if dice.chance(0.6) else text


def machine_readable(dice: Dice) -> str:
    """Part of the lines at the foot of a passport."""
    names = ("".join(dice.choices(string.ascii_uppercase, k=dice.randint(1, 7))) for _ in range(2))
    parts = [*names, identifier(dice)[:9]][dice.randint(0, 1) :]
    return "".join(part + "<" * dice.choice((1, 1, 2, dice.randint(0, 18))) for part in parts)


def reading(dice: Dice) -> str:
    """What a meter or a clock displays."""
    whole = digits(dice, 1, 4)
    return dice.choice(
        (
            whole,
            f"{whole}.{digits(dice, 1, 2)}",
            f"-{whole}.{digits(dice, 1, 1)}",
            f"{digits(dice, 1, 2)}:{digits(dice, 2, 2)}",
        )
    )


def sign(dice: Dice) -> str:
    """One that stands alone between spaces."""
    return dice.choice(_LONE_SIGNS)


def marker(dice: Dice) -> str:
    """What an item of a list begins with."""
    count = dice.choice((digits(dice, 1, 1), dice.choice("abcdefi")))
    return dice.choice((*"•••••--–*·→✓✗☐☐☒☒>", f"{count}.", f"{count})", f"({count})"))


def figure(dice: Dice) -> str:
    makers = (price, price, date, date, clock, number, number, number, telephone, code, code, initials)
    return dice.choice((*makers, signed_amount, signed_amount, signed_amount, account))(dice)
