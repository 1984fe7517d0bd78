"""Cut the report's East Asian font out of Noto Sans CJK, as Debian's fonts-noto-cjk has it.

python docs/make_font.py NotoSansCJK-Regular.ttc
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

TARGET = Path(__file__).parent.parent / "recanalyzer/report/vendor/noto-cjk/NotoSansCJK-Subset.otf"
SIMPLIFIED_CHINESE = 2
# All of GB 2312, and the everyday characters of the Japanese, Korean and Taiwanese standards.
LEADING_BYTES = {"gb2312": 0xF7, "euc_jp": 0xCF, "euc_kr": 0xC8, "big5": 0xC6}

text = "".join(
    bytes([lead, trail]).decode(encoding, "ignore")
    for encoding, last in LEADING_BYTES.items()
    for lead in range(0xA1, last + 1)
    for trail in range(0x40, 0xFF)
)
options = subset.Options(layout_features=[], hinting=False, name_IDs=["*"])
options.drop_tables += ["GSUB", "GPOS", "GDEF", "BASE", "vhea", "vmtx", "VORG"]
font = TTFont(sys.argv[1], fontNumber=SIMPLIFIED_CHINESE, recalcTimestamp=False)
subsetter = subset.Subsetter(options)
subsetter.populate(text=text, unicodes=range(0xFF00, 0xFFA0))
subsetter.subset(font)
font.save(TARGET)
