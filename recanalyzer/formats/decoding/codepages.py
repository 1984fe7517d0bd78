"""Telling legacy code pages apart from the few dozen names in a record.

General detectors need running prose. Here each candidate is charged, roughly in bits, for how
unlikely its reading is as the names in a substation, and the cheapest reading wins.
"""

import re
from collections.abc import Callable

_WORD = re.compile(rb"[A-Za-z]?(?:[\x80-\xff][0-9@-~]?){1,128}")
_MAX_WORDS = 400

_UNLIKELY = 16.0
_SYMBOLS = dict.fromkeys("°µ²³±№–—«»·\xa0", 6.0)
_RUSSIAN = {
    **dict.fromkeys("оеаинтсрвлк", 4.0),
    **dict.fromkeys("мдпузяыб", 5.5),
    **dict.fromkeys("ьгчйхжшюцфі", 7.0),
    **dict.fromkeys("щэёъїє", 9.5),
}
_WESTERN = {
    **dict.fromkeys("éãçáóíäöüñèàåø", 4.0),
    **dict.fromkeys("êõúâôßæºª", 5.5),
    **dict.fromkeys("ìòùîïûëœš", 8.0),
}
_SUBSTATION_HANZI = frozenset(
    "电压流线路母相保护开关动作跳闸合重主变高低中侧零序差故障录波器站量位置断启信号一二三段"
    "备用通道频率有无功过距离纵联后失灵告警异常装投入退出远方发收接地间隔旁分总速限时复闭锁"
    "负荷机组厂东西南北山河江湖海城新甲乙回套柜模拟本体瓦斯轻温度油抗容所直交正反向测控元件"
)


def _russian_cost(word: str) -> float:
    cost = 0.0
    for before, letter in zip(" " + word, word, strict=False):
        if not letter.isascii():
            cost += _RUSSIAN.get(letter.lower(), _SYMBOLS.get(letter, _UNLIKELY))
            cost += 0.5 * letter.isupper() + 3 * (before.islower() and letter.isupper())
        if before.isalpha() and letter.isalpha() and before.isascii() != letter.isascii():
            # Phase letters are often Cyrillic after a Latin U or I.
            cost += 0 if before in "UI" else 4
    return cost


def _western_cost(word: str) -> float:
    cost = 0.0
    in_latin_word = any(letter.isascii() and letter.isalpha() for letter in word)
    for before, letter in zip(" " + word, word, strict=False):
        if letter in _SYMBOLS:
            cost += _SYMBOLS[letter]
        elif not letter.isascii():
            cost += _WESTERN.get(letter.lower(), _UNLIKELY) + 4 * (not in_latin_word)
            cost += 3 * (not before.isascii()) + 4 * (before.islower() and letter.isupper())
            cost += 2 * (before in "UI")
    return cost


def _chinese_cost(word: str) -> float:
    return sum(_hanzi_cost(character) for character in word if not character.isascii())


def _hanzi_cost(character: str) -> float:
    if character in _SUBSTATION_HANZI:
        return 7.0
    # GB 2312 orders its rows by use: punctuation and numerals, common and then rare characters.
    row = character.encode("gb2312", "ignore")[:1]
    if not row:
        return 2 * _UNLIKELY
    return 13.0 if row <= b"\xa3" or b"\xb0" <= row <= b"\xd7" else 20.0


_COSTS: dict[str, Callable[[str], float]] = {
    "cp1252": _western_cost,
    "cp1251": _russian_cost,
    "gb18030": _chinese_cost,
    "cp866": _russian_cost,
}


def ranked(raw: bytes) -> list[tuple[float, str]]:
    """Return (cost, code page) for each candidate, the likeliest first.

    >>> ranked("Подстанция".encode("cp866"))[0][1], ranked("Estação".encode("cp1252"))[0][1]
    ('cp866', 'cp1252')
    """
    words = list(dict.fromkeys(_WORD.findall(raw)))[:_MAX_WORDS]
    costs = [
        (sum(cost(word.decode(name, "replace")) for word in words), name)
        for name, cost in _COSTS.items()
    ]
    return sorted(costs, key=lambda pair: pair[0])
