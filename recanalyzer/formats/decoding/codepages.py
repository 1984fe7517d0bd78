"""Telling a legacy code page from the few names in a record, with chardet."""

import contextlib
import re

_USUAL = (
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp866"),
    *("cp932", "cp949", "gb18030", "big5hkscs"),
)
# A few capitals in another script often pass for these, so they are only named as rivals.
_RARE = ("cp1255", "cp1256", "cp874")
_FIELD = re.compile(rb"[^,;\t\r\n]{1,200}")
_MOST_FIELDS = 400
# On 71 short names, no wrong guess led the next reading by more than this.
_CLOSE = 0.4
# Abbreviations mislead a detector that knows prose, but leave no doubt themselves.
_TRADE_WORDS = re.compile(r"\b(ПС|кВ|кА|ВЛ|ТН|[ТГ]ЭЦ|ГЭС|МТЗ|СЕКЦИЯ|ШИНЫ?)\b|电[压流站]|母线")
_SIGNS = "°µ²³±"


def guess(raw: bytes) -> tuple[str, str | None]:
    """Return the likeliest code page, and a second one if it reads otherwise and is not far behind.

    >>> guess("Подстанция".encode("cp866")), guess("Estação Sul".encode("cp1252"))
    (('cp866', None), ('cp1252', None))
    """
    fields = [field for field in _FIELD.findall(raw) if not field.isascii()]
    names = b" ".join(list(dict.fromkeys(fields))[:_MOST_FIELDS])
    if all(letter.isascii() or letter in _SIGNS for letter in names.decode("latin-1")):
        return "cp1252", None
    for name in "cp1251", "cp866", "gb18030":
        with contextlib.suppress(UnicodeError):
            if _TRADE_WORDS.search(names.decode(name)):
                return name, None
    import chardet

    found = chardet.detect_all(
        names, ignore_threshold=True, include_encodings=_USUAL + _RARE, compat_names=False
    )
    scores = {str(each["encoding"]).lower(): each["confidence"] for each in reversed(found)}
    best = max(_USUAL, key=lambda name: (scores.get(name, 0), name == "cp1252"))
    reading = names.decode(best, "replace")
    rivals = [name for name in _USUAL + _RARE if names.decode(name, "replace") != reading]
    second = max(rivals, key=lambda name: scores.get(name, 0))
    close = len(names) < 2
    close |= scores.get(second, 0) >= _CLOSE * scores.get(best, 0)
    # The Western code page is the commonest, so it stands for all that read the same.
    return best if "cp1252" in rivals else "cp1252", second if close else None
