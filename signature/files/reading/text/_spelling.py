"""How the languages in Latin letters use their accents, as far as that tells one code page from another."""

from __future__ import annotations

import re
from dataclasses import dataclass

_UNUSUAL_PLACE, _FOREIGN_SPELLING, _FOREIGN_LETTER, _STRAY_SYMBOL = 2.0, 1.5, 4.0, 5.0
_VOWELS = "aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýœăąęěőůűıāēīūėįų"  # noqa: RUF001
# Superscripts and signs of currency are letters in other pages, so they count only where they make sense.
_SYMBOL_IN_PLACE = re.compile(
    r"[\u2010-\u2026\u20ac°§«»\xa0\xb4]|(?<=^[a-z])[²³]|(?<=m)[²³]$|^[£¥µ](?=.?.?$)"
)


def _pattern(text: str) -> re.Pattern[str]:
    """V stands for a vowel, and C for a consonant."""
    return re.compile(text.replace("V", f"[{_VOWELS}]").replace("C", rf"[^\W{_VOWELS}]"))


@dataclass(frozen=True)
class Language:
    letters: str
    usual: re.Pattern[str]
    """Matches at an accented letter that stands where it often does."""
    foreign: re.Pattern[str]
    """Spellings that the language lacks."""
    handicap: float

    def oddness(self, word: str) -> float:
        """Of a word in lower case. It is 0 if nothing speaks against this language."""
        total = _FOREIGN_SPELLING * len(self.foreign.findall(word))
        for place, letter in enumerate(word):
            if letter in self.letters:
                total += 0 if self.usual.match(word, place) else _UNUSUAL_PLACE
            elif not letter.isascii() and not _SYMBOL_IN_PLACE.match(word, place):
                total += _FOREIGN_LETTER if letter.isalpha() else _STRAY_SYMBOL
        return total


def _language(letters: str, usual: str, foreign: str, handicap: float = 0.0) -> Language:
    return Language(letters, _pattern(usual), _pattern(foreign), handicap)


WESTERN = {
    "Danish, Norwegian": _language("æøåé", "(?<!V)[æøå](?![aou]|i(?!ng|sk))|é", "[qwz]|c(?![eihk])|^[æø]e"),
    "Swedish, Finnish": _language("åäöé", ".", "[qwz]"),
    # It has few users, and its letters stand where Turkish, Croatian and Baltic ones do.
    "Icelandic": _language(
        "áðéíóúýþæö",
        "[áéíóúö]|(?<!V)[æý](?!V)|(?<=V|[rgf])ð(?![eo])|þ(?=V|[rjv])",
        "[cqwz]|(?<=V)þ|ý$|ý(?=.*ý)|(?<=...)ý[kmn]|^ý",
        handicap=0.3,
    ),
    "German": _language("äöüßé", "[äöüé]|(?<=V)ß", "(?!)"),
    "French": _language(
        "àâçéèêëîïôùûœ",
        "[éôœ]|(?<=C|u|i)è(?=C{1,2}u?e(?:s?$|ment|[rtvm])|s$)|(?<=C|u)ê(?=[tlmnvp]|ch)|^ê|ç(?=[aou])|à$"
        "|(?<=V)[ëï]|(?<=[ao])[îû]|(?<=[sr])û|^î|(?<!V)â(?=C)|(?<=o)ù",
        "[kw]|(?<!^d)(?<!^déj)j(?!V)|[aio]$|[aiuo]s$(?<![aeo][iu]s)|z(?!$|e|o)",
    ),
    "Spanish": _language("áéíóúñü", "[áéíóú]|(?<=V)ñ(?=V)|(?<=g)ü", "[kw]"),
    "Portuguese": _language(
        "áâãàçéêíóôõú",
        "[áéíóúô]|ã(?=[oe]s?$|s$)|(?<=[hçm])ã$|õ(?=e)|ç(?=[aouãõ])|â(?=[mn])|ê(?=[nms]|$)",
        "[kwy]",
    ),
    "Italian": _language("àèéìòù", "[àèé]$|(?<![aeo])ò$|(?<=[sdl])ì$|(?<=[irst])ù$", "[jkwxy]"),
    "Dutch": _language("ëïé", "(?<=V)[ëï]|é", "(?!)"),
}
CENTRAL = {
    "Polish": _language(
        "ąćęłńóśźż", "[óśźż]|(?<=C|i)[ąę](?!V)|(?<=V|[śźż])ć(?!V)|(?<=V)ń(?!V)|ł(?=V|C|$)", "[qvx]"
    ),
    "Czech, Slovak": _language(
        "áčďéěíňóřšťúůýžäôľĺŕ",
        "[áéíóúýšžčäôľ]|ř(?=[aeiíáéěů])|(?<=V)ř|(?<=[bdfmnptv])ě|(?<=C)ů(?!V)|(?<=V)[ňď](?![eií])|ť",
        "[qw]",
    ),
    "Hungarian": _language("áéíóöőúüű", "[áéíóöúü]|(?<!V)[őű]", "[qwx]"),
    "Romanian": _language("ăâîşţ", "ă(?![oe])|â(?=C|[iu])|^î|î(?=[nm])|ş(?=V|[tc]|$)|ţ(?=V|$)", "[kqwy]"),
    "Croatian, Slovene": _language("čćđšž", "[čšž]|ć(?=V)|(?<=V)ć|đ(?=V)", "[qwxy]|[áéíóú]"),
}
TURKISH = {
    "Turkish": _language("çğıöşüâîû", "[çöşü]|(?<=V)ğ|(?<!V)ı(?!V)|(?<=[kgl])â", "[qwxj]|[aeiou]{2}"),  # noqa: RUF001
}
BALTIC = {
    "Lithuanian": _language(
        "ąčęėįšųūž", "[šž]|č(?=[ie])|(?<=C)ė|(?<!V)ū|(?<=i)ū|^į|[ąęįų]$|(?<=[sžg])ą|(?<=[tsr])ę(?=s)", "[qwx]"
    ),
    "Latvian": _language("āčēģīķļņšūž", "[šž]|(?<!V)[āēīū](?![aeou])|[ķļņģ](?=V)|(?<=V)[ļņ]", "[qwxy]"),
    "Estonian": _language("äöõüšž", ".", "[cqwxy]"),
}
