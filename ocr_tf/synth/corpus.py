"""Seed text: sentences from corpora, steered toward rare characters and mixed with figures."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from crnn.alphabet import UNKNOWN, Alphabet
from ocr_tf.errors import InputError
from ocr_tf.resources import DATA
from ocr_tf.synth import notation, tokens
from ocr_tf.synth.computer_text import computer_line
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import UNSPACED, closed_up
from ocr_tf.text_files import read_text

_QUOTES = ("“”", "‘’", "„“", "«»", '""', "''", "()", "()", "[]", "{}", "<>", "‚‘", "¿?", "¡!", "**")
_EXAMPLES_PER_CHARACTER = 300
_LARGE_ALPHABET = 1000
_ACCENTED = re.compile("[À-ǿȘ-țḀ-ỹЀ-ЏёђћџҐґ№]|(?<=[а-я])['’]")
_WITHOUT_TONOS = str.maketrans("άέήίόύώΐΰΆΈΉΊΌΎΏ", "αεηιουωϊϋΑΕΗΙΟΥΩ")
_LOW_WORD = re.compile("[acegmnopqrsuvwxyz]+")
_NARROW_RUN = re.compile("ll|tt|ff|rr|[filtrI]{3}")
_SCRIPT_LETTERS = {
    "latin": re.compile("[A-Za-zÀ-ɏəḀ-ỿ]"),
    "cyrillic": re.compile("[Ѐ-ԯ]"),
    "greek": re.compile("[Ά-ώ]"),
    "polytonic": re.compile("[Ά-ώἀ-ῼ]"),
}
"""Polytonic Greek stands apart, as few of the faces that draw Greek have its accents."""
_SYMBOLS = "ªºµⁿαβγδεηθλπρστφχωΔΣΩ"
_WORD = re.compile(rf"[{UNSPACED}]{{1,2}}|[^\s{UNSPACED}]{{1,24}}")
"""Two square characters are about as wide as a word. The limit cuts up other scripts without spaces."""

Replacements = Sequence[Sequence[str]]
"""Pairs of a regular expression and what to put in its place."""


def respelled(text: str, replacements: Replacements) -> str:
    for pattern, replacement in replacements:
        text = re.sub(pattern, replacement, text)
    return text


class Corpus:
    def __init__(self, files: Mapping[Path, float], characters: str, replacements: Replacements = ()) -> None:
        """`files` maps text files, a sentence a line, to how often each is drawn from."""
        self.characters = characters
        self._characters = characters.replace(" ", "").replace(UNKNOWN, "")
        self._texts = [_read_words(path, self._characters, replacements) for path in files] or [
            _own_words(self._characters)
        ]
        self._weights = list(files.values()) or [1.0]
        self.weight = sum(self._weights)
        distinct = sorted({word for text in self._texts for word in text})
        self._vocabularies = [_vocabulary(text) for text in self._texts]
        every_word = [word for vocabulary in self._vocabularies for word in vocabulary]
        self._names = [w for w in self._vocabularies[0] if w.isascii()] or self._vocabularies[0]
        self._latin_words = [word for word in every_word if word.isascii()]
        self._accents = _accented_forms(self._characters)
        self._low_words = [word for word in every_word if _LOW_WORD.fullmatch(word)]
        self._crowded_words = [w for words in self._vocabularies[:4] for w in words if _NARROW_RUN.search(w)]
        self._examples: dict[str, list[str]] = defaultdict(list)
        Rng(0).shuffle(distinct)
        for word in distinct:
            for character in set(word):
                if len(self._examples[character]) < _EXAMPLES_PER_CHARACTER:
                    self._examples[character].append(word)
        counts = Counter(c for text in self._texts for word in text[:20_000] for c in word if c.isalpha())
        common = [c for c, count in counts.most_common(500) if count > counts.total() / 1000]
        foreign = [c for c in common if not unicodedata.name(c, "").startswith("LATIN")]
        self.own_letters = "".join(foreign) if 2 * len(foreign) > len(common) else ""
        """The common letters of a text that is mostly not in Latin script."""
        others = [c for c in self._characters if c == "№" or (c.isalpha() and not c.isascii())]
        self._rare_letters = sorted(others, key=counts.__getitem__)[: len(others) // 2 + 1] or ["a"]
        self._own_capitals = [c for c in self.own_letters.upper() if c.isupper() and self.knows(c)]

    def prose(self, rng: Rng, count: int) -> str:
        """`count` running words, with the typography that plain-text corpora lose."""
        text = rng.choices(self._texts, self._weights)[0]
        # Of a few passages, the one with most accents, since those are what a language has to teach.
        starts = [rng.randrange(max(len(text) - count, 1)) for _ in range(rng.choice((1, 4)))]
        start = max(starts, key=lambda at: len(_ACCENTED.findall("".join(text[at : at + count]))))
        prose = closed_up(" ".join(text[start : start + count]))
        if rng.chance(0.1):
            prose = rng.choice(('"{}', '{}"', '{},"', '{}?"', "{};", "{}?", "{}:")).format(prose.rstrip(".,"))
        if rng.chance(0.15):
            prose = prose.replace("’", "'")
        elif rng.chance(0.65):
            prose = re.sub(r'(^| )"', r"\1“", prose).replace('"', "”").replace("'", "’").replace("--", "—")
        return self._known(prose) or self.word(rng)

    def word(self, rng: Rng) -> str:
        """A word without punctuation; rare ones are as likely as common ones."""
        return rng.choice(rng.choices(self._vocabularies, self._weights)[0])

    def title(self, rng: Rng, count: int) -> str:
        """Words as on a sign, a heading or a form's label."""
        running = re.sub(r"[^\w\s'’&-]", "", self.prose(rng, count)).strip() if rng.chance(0.55) else ""
        vocabulary = rng.choices(self._vocabularies, self._weights)[0]
        text = running or closed_up(" ".join(rng.choices(vocabulary, k=count)))
        case = rng.choice((in_capitals, in_capitals, in_capitals, _capitalised, _capitalised, str))
        return self._known(case(text)) or text

    def mixed(self, rng: Rng, count: int) -> str:
        """About `count` words of any kind."""
        text = ""
        while (left := count - len(_WORD.findall(text))) > 0:
            text += " " + self._run(rng, left)
        return closed_up(text.strip()) if self.own_letters and rng.chance(0.6) else text.strip()

    def crowded(self, rng: Rng, count: int) -> str:
        """Words with runs of narrow letters, for which a recognizer has hardly frames enough."""
        if not self._crowded_words:
            return self.prose(rng, count)
        return rng.choice("     ._").join(rng.choices(self._crowded_words, k=min(count + 1, 4)))

    def figure(self, rng: Rng) -> str:
        sign = rng.choice(("№", "№ ")) if self.knows("№") and rng.chance(0.06) else ""
        return self._known(sign + self._in_own_capitals(tokens.figure(rng), rng)) or self.word(rng)

    def without_context(self, rng: Rng) -> str:
        """A lone digit, as in a table's cell, or an identifier."""
        text = tokens.identifier(rng) if rng.chance(0.35) else tokens.digits(rng, 1, rng.choice((1, 1, 1, 2)))
        return self._known(text) or self.word(rng)

    def computer(self, rng: Rng, kind: str) -> str:
        """A line of code, of a terminal or with a link."""
        return self.spelt(computer_line(rng, lambda: rng.choice(self._names), kind), rng)

    def with_sign(self, rng: Rng) -> str:
        """A sign that stands alone: by itself, after a list's marker, or beside words."""
        before, after = (self.prose(rng, 1) if rng.chance(0.6) else self.figure(rng) for _ in range(2))
        sign, marker = tokens.sign(rng), tokens.marker(rng)
        patterns = (f"{sign} {after}", f"{marker} {after}", f"{marker} {after}", f"{before} {sign}")
        return self.spelt(rng.choice((*patterns, *[f"{before} {sign} {after}"] * 3)), rng)

    def with_notation(self, rng: Rng) -> str:
        """A measure, a formula or a footnote's mark, alone or among words."""
        parts = [notation.notation(rng, lambda: self.prose(rng, 1))]
        for _ in range(rng.choice((0, 0, 1, 1, 2))):
            parts.insert(rng.choice((0, len(parts))), self.prose(rng, 1))
        return self.spelt(" ".join(parts), rng)

    def with_rare_letter(self, rng: Rng, count: int) -> str:
        """Prose with a word for one of the letters that the seed text has least of, capitals among them."""
        letter, words = rng.choice(self._rare_letters), self.prose(rng, count).split()
        word = self._with_character(rng, letter)
        if letter.isupper() and rng.chance(0.7):
            word = letter + self.word(rng).lower()[1:]
        words[rng.randrange(len(words))] = word
        return self.spelt(" ".join(words), rng)

    def among_latin(self, rng: Rng, count: int) -> str:
        """Prose with names and terms in Latin letters, which only their own shapes tell from it."""
        words = self.prose(rng, max(count, 2)).split()
        for _ in range(rng.randint(1, 2) if self._latin_words else 0):
            case = rng.choice((str, str, str.lower, str.capitalize, str.upper))
            words.insert(rng.randint(0, len(words)), case(rng.choice(self._latin_words)))
        return self.spelt(" ".join(words), rng)

    def with_aside(self, rng: Rng) -> str:
        """Where a space is easily lost: before a bracket, and around a thin word or French punctuation."""
        first = self.prose(rng, 1) if rng.chance(0.7) else self.word(rng)[: rng.randint(1, 3)].upper()
        second = self.figure(rng) if rng.chance(0.5) else self.title(rng, 1)
        patterns = ("{} ({})", "{} ({})", "{} !", "{} ! {}", "{} ? {}", "{} I {}")
        return self.spelt(rng.choice(patterns).format(first, second), rng)

    def lone_character(self, rng: Rng) -> str:
        """As a bullet, a tick box, a table's cell or a drop cap stands."""
        letter = self.word(rng)[0].upper()
        return self.spelt(rng.choice((tokens.sign(rng), tokens.marker(rng), tokens.marker(rng), letter)), rng)

    def spelt(self, text: str, rng: Rng) -> str:
        """What the alphabet has of `text`, or some word if that is nothing."""
        return self._known(text) or self.word(rng)

    def knows(self, character: str) -> bool:
        return character in self.characters

    def _run(self, rng: Rng, most: int) -> str:
        if len(self._characters) > _LARGE_ALPHABET and rng.chance(0.35):
            # No corpus shows each of thousands of characters often enough.
            return "".join(rng.choices(self._characters, k=rng.randint(1, 2 * most + 2)))
        roll = rng.random()
        if roll < 0.025 and self._accents and self._low_words:
            text = self._accented(rng, rng.randint(1, most))
        elif roll < 0.33:
            text = self.prose(rng, rng.randint(1, most))
        elif roll < 0.58:
            text = self.title(rng, rng.randint(1, most)) + rng.choice(
                ("",) * 7 + (":", ":", " :", ".", ",", "!")
            )
        elif roll < 0.81:
            text = self.figure(rng)
        elif roll < 0.83:
            text = tokens.address(rng, lambda: self.word(rng))
        elif roll < 0.86:
            text = (
                self.title(rng, 1)
                + rng.choice(("-", "-", "/", "&", " & ", " - ", "—", ", "))
                + self.title(rng, 1)
            )
        elif roll < 0.88:
            text = self.title(rng, 1).join(rng.choice(_QUOTES))
        elif roll < 0.90:
            text = "".join(
                rng.choices(self._characters[: 94 if rng.chance(0.75) else None], k=rng.randint(1, 7))
            )
        elif roll < 0.93:
            text = "".join(rng.choice(self.word(rng)) for _ in range(rng.randint(1, 7)))
            text = text.upper() if rng.chance(0.6) else text
        else:
            text = self._with_character(rng, rng.choice(self._characters))
        return self._known(text) or self.word(rng)

    def _accented(self, rng: Rng, count: int) -> str:
        """As many accents as French has. In words without ascenders, they alone rise above the line."""
        low = rng.chance(0.5)
        text = " ".join(rng.choices(self._low_words, k=count)) if low else self.prose(rng, count)
        return "".join(
            rng.choice(self._accents[c]) if c in self._accents and rng.chance(0.25) else c for c in text
        )

    def _with_character(self, rng: Rng, character: str) -> str:
        """A word that holds `character`: a real one if the corpus has a few, or else a made-up one."""
        examples = self._examples.get(character, [])
        if rng.chance(min(len(examples) / 20, 0.9)):
            return rng.choice(examples)
        if not character.isalpha() or ("α" <= character.lower() <= "ω" and not self.own_letters):
            neighbour = self.word(rng) if rng.chance(0.4) else tokens.digits(rng, 1, 3)
            return rng.choice(("{0}{1}", "{0}{1}", "{1}{0}", "{0} {1} {0}")).format(neighbour, character)
        word = self.word(rng).upper() if character.isupper() else self.word(rng).lower()
        place = word.find(unicodedata.normalize("NFD", character)[0])
        place = place if place >= 0 else rng.randrange(len(word))
        return word[:place] + character + word[place + 1 :]

    def _in_own_capitals(self, text: str, rng: Rng) -> str:
        """Initials and codes mostly in the text's script, or its А and О would be learnt as Latin."""
        if not (self._own_capitals and rng.chance(0.8)):
            return text
        return re.sub("[A-Z](?![a-z])", lambda _: rng.choice(self._own_capitals), text)

    def _known(self, text: str) -> str:
        return " ".join("".join(c for c in text if c == " " or c in self._characters).split())


def corpora_by_script(
    files: Mapping[Path, float], alphabet: Alphabet, replacements: Replacements = ()
) -> list[Corpus]:
    """One corpus, or for an alphabet of several scripts one for each, the weightiest first.

    So a made-up word keeps to one script, and each script gets the faces that draw it.
    """
    if not alphabet.shared:
        return [Corpus(files, alphabet.characters, replacements)]
    groups: dict[str, dict[Path, float]] = defaultdict(dict)
    for path, weight in files.items():
        opening = read_text(path)[:20_000]
        counts = {script: len(letters.findall(opening)) for script, letters in _SCRIPT_LETTERS.items()}
        groups[max(counts, key=counts.__getitem__)][path] = weight

    def characters(script: str) -> str:
        own, symbols = _SCRIPT_LETTERS[script], _SYMBOLS if script == "latin" else ""
        return "".join(
            c for c in alphabet.writable if c.isascii() or not c.isalpha() or own.match(c) or c in symbols
        )

    if not files:  # So that fine-tuning forgets no script.
        samples = ((script, {DATA / "text" / f"sample-{script}.txt": 0.15}) for script in alphabet.shared)
        groups = {"latin": {}, **dict(samples)}
    corpora = [Corpus(texts, characters(script), replacements) for script, texts in groups.items()]
    return sorted(corpora, key=lambda corpus: -corpus.weight)


def _accented_forms(characters: str) -> dict[str, list[str]]:
    forms = defaultdict(list)
    for character in characters:
        plain, *marks = list(unicodedata.normalize("NFD", character))
        if marks and plain in "aeiou" and character <= "ÿ":
            forms[plain].append(character)
    return forms


def _vocabulary(words: list[str]) -> list[str]:
    distinct = set(words)
    return sorted({w for word in distinct for w in re.findall(r"[^\W\d_]{2,16}", word)} or distinct)


def in_capitals(text: str) -> str:
    """Turkish keeps the dot on its capital i, and Greek capitals drop their accents."""
    dotted = text.replace("i", "İ") if re.search("[ığşə]", text) else text
    bare = re.sub("[ἀ-ῼ]", lambda letter: unicodedata.normalize("NFD", letter[0])[0], dotted)
    return bare.translate(_WITHOUT_TONOS).upper()


def _capitalised(text: str) -> str:
    return " ".join(word.capitalize() for word in text.split())


def _read_words(path: Path, characters: str, replacements: Replacements) -> list[str]:
    if not (words := _spellable(respelled(read_text(path), replacements), characters)):
        raise InputError(f"{path}: no word in this text is written in the alphabet")
    return words


def _own_words(characters: str) -> list[str]:
    """Our sample text, or random strings for an alphabet that cannot spell it."""
    text, rng = read_text(DATA / "text" / "sample.txt"), Rng(0)
    if 2 * len(words := _spellable(text, characters)) > len(text.split()):
        return words
    return ["".join(rng.choices(characters, k=rng.randint(1, 8))) for _ in range(20_000)]


def _spellable(text: str, characters: str) -> list[str]:
    """The words that the alphabet can spell, in its own case if it has only one."""
    if characters.isupper() or characters.islower():
        text = text.upper() if characters.isupper() else text.lower()
    known = set(characters)
    return [word for word in _WORD.findall(text) if known.issuperset(word)]
