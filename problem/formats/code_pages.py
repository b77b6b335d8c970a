"""Guessing the code page of a text that is not Unicode.

A sheet may have just a name or two beyond ASCII, which is too little for statistics. So each language is asked
whether it could have written those words.
"""

# ruff: noqa: RUF001

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

SAMPLE = 200_000  # bytes
SIGNS = "°µ²³±×½¼¾€£¥§©®™ºª№«»‘’‚“”„–—…•·´\xa0\xad"  # which any language may have beside a word
_LATIN = "[a-z{}]+"
_HAN = "[a-z\u4e00-\u9fff]+"


class Language(NamedTuple):
    page: str
    word: str  # a pattern for one, in lower case
    hints: str  # a pattern for what is far more usual in it than in others
    everyday: str = ""  # a smaller encoding that holds all its usual letters


# The first wins a tie.
LANGUAGES = (
    Language(
        "cp1252", _LATIN.format("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž"), "ñ[aeiou]|ão|çõ|ê[nst]|è[rmvsc]|ø[rnbd]|æ[rkg]"
    ),
    Language("cp1254", _LATIN.format("çğıöşüâîû\u0307"), "[ğış\u0307]"),
    Language("cp1250", _LATIN.format("ąćęłńóśźż"), r"[ąłśźż]|ń(?![aeiou])|ć\b|ę\b|(?<=[zijw])ę|ę[bdgkp]|[csr]z"),
    Language("cp1250", _LATIN.format("áäčćďđéěíľĺňóôöőřšťúůüűýžăâîşţ"), r"[řěůý]|č[kníeai]|\bč|ić|ő|ă"),
    Language("cp1251", "[\u0430-\u045fґ]+|[a-z]+", "ооо|зао|ов|ск|ая|ий|ст|[рклнмпт][аои]"),
    Language("gb18030", _HAN, "[公司有限包装纸业科技印刷材料上海北京广东州山深圳华新中国塑膜]", "gb2312"),
    Language("cp932", "[a-z\u3041-\u30ff\u4e00-\u9fff]+", "[\u3041-\u30ff株式会社工業紙]", "shift_jis"),
    Language("cp949", "[a-z\uac00-\ud7a3]+", "주식|회사|산업|포장|한국|제지|[(]주", "euc_kr"),
    Language("big5", _HAN, "[公司有限股份包裝紙業科技印刷台灣]"),
    Language("cp1253", "[\u03ac-\u03ce]+|[a-z]+", r"ς\b|ου|[άέήίόύώ]"),
    Language("cp866", "[\u0430-\u045f]+|[a-z]+", "ооо|зао|ов|ск|ая|ий|ст|[рклнмпт][аои]"),
    Language("cp1257", _LATIN.format("āąčēęėģīįķļņšūųžäöõü"), r"[ėų]\b|ā[^\W\d]+s\b"),
)
MOST_ACCENTS = 0.7  # of the letters of a longer word in a Latin alphabet


def code_page(content: bytes, sense: Callable[[str], int]) -> str:
    """The page under which the text makes the most `sense`, has the fewest odd words, and has the most hints."""
    sample = content if len(content) <= SAMPLE else content[:SAMPLE].rpartition(b"\n")[0]
    texts = {language.page: sample.decode(language.page, errors="replace") for language in LANGUAGES}
    senses = {page: sense(text.replace("\r", "\n")) for page, text in texts.items()}

    def merit(language: Language) -> tuple[int, float, int]:
        words = {word.strip(SIGNS) for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", texts[language.page])}
        words = {word for word in words if not word.isascii()}
        odd = sum(not _could_write(language, word) for word in words) + _signs_in_words(texts[language.page])
        hints = len(re.findall(language.hints, " ".join(words).lower()))
        return senses[language.page], -odd / max(len(words), 1), hints

    return max(LANGUAGES, key=merit).page


def _could_write(language: Language, word: str) -> bool:
    if "?" in word.encode(language.everyday or "utf-8", errors="replace").decode(language.everyday or "utf-8"):
        return False
    for part in filter(None, re.split("[’´\xa0\xad–—\u3000-\u303f\uff01-\uff20]", word)):
        if not re.fullmatch(language.word, part.lower()):
            return False
        if any(one.islower() and other.isupper() and not other.isascii() for one, other in pairwise(part)):
            return False
    accents = sum(not letter.isascii() for letter in word)
    if language.word.startswith("[a-z") and language.page.startswith("cp12"):
        return len(word) < 3 or accents <= MOST_ACCENTS * len(word)
    return not re.search("[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", word)


def _signs_in_words(text: str) -> int:
    """Such as the Polish letters that Windows' western page shows as ³ and £."""
    return len(set(re.findall(r"[£¥¼½¾][^\W\d]{2}|[^\W\d]{3}[³¼½¾±]|[°±³][^\W\d]{3}", text)))
