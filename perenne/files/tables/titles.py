"""What a column's title says besides its name: a unit, wherever it stands, or a time zone."""

import re

from perenne.files.tables.units import bare_unit, is_distinct, is_foreign, is_known

# Hours east of UTC. CST, BST and IST are left out, as each stands for several zones.
ZONES = {"UTC": 0, "GMT": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10}
ZONES |= {"AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7}
ZONES |= {"PST": -8, "AKDT": -8, "AKST": -9, "HST": -10}

_OFFSET = re.compile(
    r"(?:(?<![a-z])(?:GMT|UTC) ?|[(\[](?=.\d\d:\d\d))([-+−–]) ?(\d\d?)(?::?(\d\d)|[.,](\d+))?(?!\d)", re.IGNORECASE
)
_ZONE_NAME = "|".join([*ZONES, "CST", "BST", "IST"])
_ZONE = re.compile(
    rf"(?<![A-Za-z])(?:(?i:GMT|UTC)[ _]0?[1-9]\d?[ _]\d\d|"  # An offset that has lost its sign.
    rf"(?:{_ZONE_NAME})(?: ?/ ?(?:{_ZONE_NAME}))?|(?i:local)|(?:America|Europe|Asia|Australia)/\w+)"
    r"(?![A-Za-z])"
)
# East Asian keyboards give brackets and commas of their own.
_NARROW = str.maketrans("（）［］【】，％／", "()[][],%/")
_BRACKETS = re.compile(r"[\[({]((?:[^\[\](){}]|\([^()]*\))*)[\])}]")
_LAST_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]\s*$")
# Brackets that say which sensor it is, not what it measures in.
_LABEL = re.compile(
    r"\d\d?(,\d\d?)*|.*(S/N|LBL) ?:.*|top|bottom|upper|lower|left|right|north|south|east|west|deck|air|avg|average|"
    r"mean|max|(ch|channel|sensor|gauge|gage|core|span|no)\.? ?#?(\d+|\b[a-z])",
    re.IGNORECASE,
)
_SIGN = re.compile(r"""(?<!\d)(?<!\d )[%‰]|[°º] ?[CFK]\b|[℃℉]|(?:["″”]|'')$|(?<= )['′]$""")
_MULTIPLIER = re.compile(
    r"(?<=[ _)\]])[x×*/] ?(?:10+\b(?:\^?-?\d+)?|1e-?\d+)|(?<= )10\^-?3|"
    r"(?:(?<= )\d+[./]\d+|(?<=_)0\.0*1)(?= ?(?:(?:mm|cm|in)\b|[\"″°]))"
)
_CLOSING_WORD = re.compile(r"[,/] ?([^\W\d_]+)\.?\s*$")
_IN_UNITS_ROW = re.compile(
    r"[\[(].*[\])]|-|(?!\w{3,},? [(\[°]).*[%‰°/²³].*|[mgk]?pa|[km]?n|k?g|t|m?v|utc|deg|rh|units?|"
    r"ts|rn|smp|avg|text|date|iso ?8601|[ymdhs]+[-.: ][-.ymdhs: ]+",
    re.IGNORECASE,
)


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    known = is_known(bare_unit(text)) and text.lower() not in ("strain", "minute", "second", "hour", "week", "month")
    return len(text) <= 30 and (known or is_foreign(text) or bool(_IN_UNITS_ROW.fullmatch(text)))


def last_brackets(title: str) -> str:
    match = _LAST_BRACKETS.search(title[-60:])
    return match[1].strip() if match else ""


def stem(title: str) -> str:
    """What stands before the unit and any remark: Depth, in `Depth (cm) from surface`."""
    return re.split(r"[\[({,]| / ", title.translate(_NARROW), maxsplit=1)[0]


def stated_unit(title: str) -> str | None:
    """The unit as it is written, understood or not. A plain word of the name, as in depth_cm, is left to `unit_of`."""
    title = " ".join(title[-300:].translate(_NARROW).split())
    bracketed = [found.strip() for found in _BRACKETS.findall(title)][::-1]
    bracketed = [text for text in bracketed if text and not _LABEL.fullmatch(text)]
    outside = _BRACKETS.sub(" ", title).strip()
    words = outside.replace("_", " ").replace(",", " ").split()[:0:-1]
    after_comma = outside.rpartition(",")[2].strip() * ("," in outside)
    after_slash = outside.rpartition("/")[2].strip() * ("/" in outside)
    candidates = [
        # In `Temp [°C] (F)` the letter is a label.
        *sorted((text for text in bracketed if is_known(bare_unit(text))), key=lambda t: len(t) == 1 and t.isalpha()),
        *filter(is_foreign, bracketed),
        *[after_comma] * (is_known(bare_unit(after_comma)) or is_foreign(after_comma) or "S/N" in title),
        *(word for word in words if "/" in word and is_distinct(word)),
        *[after_slash] * (is_known(after_slash) and (is_distinct(after_slash) or after_slash in ("m", "s", "K"))),
        *(_SIGN.findall(outside) if outside.count('"') < 2 else []),
        *(filter(is_distinct, words) if bracketed else []),
        *bracketed,
    ]
    unit = next(filter(None, candidates), None)
    if multiplier := _MULTIPLIER.search(outside):
        return f"{multiplier[0]} {unit or next(filter(is_distinct, words), '')}".strip()
    return unit


def closing_word(title: str) -> str | None:
    """A last word that stands where units do, as in `Time, y` and `t/a`."""
    match = _CLOSING_WORD.search(title[-60:].translate(_NARROW))
    return match[1] if match and not _LABEL.fullmatch(match[1]) else None


def stated_zone(*texts: str | None) -> tuple[str, int | None] | None:
    """The time zone that a title or a unit names, and its minutes east of UTC if it has one fixed offset."""
    text = " ".join(filter(None, texts))
    if (offset := _OFFSET.search(text)) and int(offset[2]) <= 14:
        minutes = 60 * int(offset[2]) + int(offset[3] or 0) + round(60 * float(f"0.{offset[4] or 0}"))
        return offset[0].lstrip("(["), minutes if offset[1] == "+" else -minutes
    if zone := _ZONE.search(text):
        return zone[0], 60 * ZONES[zone[0]] if zone[0] in ZONES else None
    return None
