"""Column names, the units that are understood, and how to convert between them."""

import re
import unicodedata

from perenne.numerics.arrays import Values

# By quantity: the factor and offset to its first unit, and the spellings. A unit belongs to the first that lists it.
_DEFINED: dict[str, list[tuple[float, float, str]]] = {
    "length": [
        (1.0, 0.0, "m metre metres meter meters metro metros"),
        (1e-3, 0.0, "mm millimetre millimetres millimeter millimeters мм 毫米"),
        (1e-2, 0.0, "cm cms centimetre centimetres centimeter centimeters zentimeter см 厘米"),
        (0.1, 0.0, "dm"),
        (1e-6, 0.0, "μm um micron microns"),
        (1e3, 0.0, "km"),
        (0.0254, 0.0, "in inch inches \" '' zoll pouces"),
        (0.3048, 0.0, "ft feet foot ' pieds"),
        (0.9144, 0.0, "yd yard yards"),
    ],
    "area": [
        (1.0, 0.0, "m2 sqm sq/m squaremetres squaremeters"),
        (1e-6, 0.0, "mm2"),
        (1e-4, 0.0, "cm2"),
        (0.0254**2, 0.0, "in2 sqin"),
        (0.3048**2, 0.0, "ft2 sqft sq/ft sf squarefeet"),
        (0.9144**2, 0.0, "yd2 sqyd squareyards"),
    ],
    "temperature": [
        (1.0, 0.0, "c degc oc celsius degreec degreesc degreescelsius gradc centigrade"),
        (1.0, -273.15, "k kelvin degk"),
        (5 / 9, -160 / 9, "f degf of fahrenheit degreef degreesf degreesfahrenheit"),
    ],
    "duration": [
        (1.0, 0.0, "days day d jours tage dias"),
        (1 / 86_400_000, 0.0, "ms msec milliseconds"),
        (1 / 86_400, 0.0, "s sec secs second seconds"),
        (1 / 1440, 0.0, "min mins minute minutes"),
        (1 / 24, 0.0, "h hr hrs hour hours heures stunden horas"),
        (7.0, 0.0, "weeks week wk wks semaines wochen"),
        (365.25 / 12, 0.0, "months month mo mos mth mths mois monate meses"),
        (365.25, 0.0, "years year yr yrs ans jahre anos"),
    ],
    "share": [(1.0, 0.0, "percent % pct %rh rh% %rf %hr"), (0.1, 0.0, "‰ permille permil promille")],
    "strain": [
        (1.0, 0.0, "microstrain microstrains με ue μe uε μstrain ustrain μeps ueps μstr ustr μdef ppm"),
        (1.0, 0.0, "μm/m um/m μmm umm μin/in uin/in 10-6 x10-6 1e-6 1e-06 e-6"),
        (1e3, 0.0, "mm/m mmm millistrain mstrain o/oo mε ‰ permille permil promille"),
        (1e4, 0.0, "% percent pct cm/m"),
        (1e6, 0.0, "m/m mm/mm in/in strain ε"),
    ],
    "acceleration": [
        (1.0, 0.0, "g"),
        (0.01, 0.0, "%g"),
        (1 / 9.80665, 0.0, "m/s2"),
        (1 / 980.665, 0.0, "cm/s2 cms2 gal"),
    ],
    "stress": [
        (1.0, 0.0, "mpa n/mm2"),
        (1e3, 0.0, "gpa kn/mm2"),
        (1e-3, 0.0, "kpa kn/m2"),
        (0.006894757293168, 0.0, "psi"),
        (6.894757293168, 0.0, "ksi"),
    ],
}
_SCALES = {
    quantity: {name: (factor, offset) for factor, offset, names in rows for name in names.split()}
    for quantity, rows in _DEFINED.items()
}
_QUANTITY = {name: quantity for quantity in reversed(_SCALES) for name in _SCALES[quantity]}
_SIGNS = str.maketrans(dict.fromkeys("′’´", "'") | dict.fromkeys("”“", '"') | {"−": "-", "×": "x", "⁄": "/", "ɛ": "ε"})
# Plainly units, though nothing converts them.
_FOREIGN = re.compile(
    r"[mμu]v|volts?|millivolts?|ma|k?hz|k?ohms?|k?ω|digits|counts|[km]n|knm|kips?|lbf?|lbs|kg|pa|m?bar|mils?|ins|pcy|°|"
    r"(?:[kmμu]?g|lbs?|m?mol|[mμu]?v|[mcμ]?m|in|ft|k?n)/[a-zμ]{1,4}\d?|(?:wt|m|ma|mass|vol)[-. ]*%.*|%.+",
    re.IGNORECASE,
)


def column_name(header: str) -> str:
    """`Depth (mm)`, ` DEPTH  MM` and `depth_mm` are all depth_mm."""
    folded = unicodedata.normalize("NFKC", header).casefold().replace("%", " percent ")
    return re.sub(r"[\W_]+", "_", folded).strip("_")


def squeezed(header: str) -> str:
    """A name for matching: with no spacing at all, and no accents."""
    letters = unicodedata.normalize("NFKD", column_name(header).replace("_", ""))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _key(unit: str) -> str:
    key = re.sub(r"[\s.°^*_()\[\]]", "", unicodedata.normalize("NFKC", unit).casefold().translate(_SIGNS))
    # Without its signs, m/s would be a millisecond and µ/m a micrometre.
    return key if key in _QUANTITY or re.search(r"[/‰]", key) else squeezed(unit)


def is_known(unit: str) -> bool:
    return _key(unit) in _QUANTITY


def is_foreign(unit: str) -> bool:
    return bool(_FOREIGN.fullmatch(unicodedata.normalize("NFKC", unit)))


def same_quantity(unit: str, wanted: str) -> bool:
    return is_known(wanted) and _key(unit) in _SCALES[_QUANTITY[_key(wanted)]]


def _scales(unit: str, wanted: str) -> tuple[tuple[float, float], tuple[float, float]]:
    scales = _SCALES[_QUANTITY[_key(wanted)]]
    return scales[_key(unit)], scales[_key(wanted)]


def is_same(unit: str, wanted: str) -> bool:
    return _key(unit) == _key(wanted) or (same_quantity(unit, wanted) and len(set(_scales(unit, wanted))) == 1)


def convert(values: Values, unit: str, wanted: str) -> Values:
    (factor, offset), (wanted_factor, wanted_offset) = _scales(unit, wanted)
    return (values * factor + offset - wanted_offset) / wanted_factor


_REMARKED = re.compile(
    r"(?:[^\d,;]*\bin )?(.+?)(?:,? (?:from|below|above|since|after|of|by|ab|unter|depuis|desde) .*)?", re.IGNORECASE
)
# In a name these are mostly words or labels, as in temperature_of_deck, gauge_f and top_strain.
_ORDINARY_WORDS = {"in", "of", "oc", "min", "second", "strain", "ε", "ans", "foot", "yard", "day", "year", "um", "ma"}
_ORDINARY_WORDS |= {"mo", "mos"}
_UNIT_PREFIXES = ("sq", "square", "deg", "degree", "degrees", "micro", "milli")
_MEASURED = re.compile(r"(?:temperature|temp|depth|length|width|cover|time|age|period)\d*")
# In `Depth of 10 cm core`, the unit is not the column's.
_SPECIMEN_SIZE = re.compile(r"_\d+_(?:mm|cm|inch)_(?:core|cube|slab|cylinder|prism|specimen)")
_AFTER_UNIT = re.compile(r"avg|mean|max|smp|from|below|\d+")


def bare_unit(stated: str) -> str:
    """The unit in `inches from top` or `from the surface, cm`. Anything else is left as it is."""
    pieces = re.split(r"\s*[,;]\s+", stated[:100].strip())
    for piece in [stated, *([] if re.search(r"\b10+\b|\d[.,/]\d", stated) else pieces)]:
        if is_known(piece):
            return piece
        if (match := _REMARKED.fullmatch(piece[:100])) and is_known(match[1]):
            return match[1]
    return stated


def is_distinct(word: str) -> bool:
    """Whether a word can only be a unit, wherever it stands."""
    return len(word) > 1 and word.lower() not in _ORDINARY_WORDS and (is_known(word) or is_foreign(word))


def _named_units(name: str) -> list[str]:
    """The words of a name that are units, from the last."""
    words, found = ["", *name.split("_"), ""], list[str]()
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        pair = before + word if before in _UNIT_PREFIXES else f"{before}/{word}"
        placed = (
            not after
            or _AFTER_UNIT.fullmatch(after)
            or (len(word) == 1 and _MEASURED.fullmatch(before) and after != "type")
        )
        if before and word and is_known(pair):
            found[-1:] = [pair]
        elif is_distinct(word) or (placed and before and is_known(word) and word not in ("strain", "ε")):
            found.append(word)
        elif (joined := re.fullmatch(rf".*?{_MEASURED.pattern}(\D+)", word)) and joined[1] != "s":
            # As in TempF and DepthCm.
            found += filter(is_known, joined.groups())
    return found[::-1]


def unit_of(name: str, stated: str | None, wanted: str | None = None) -> str:
    """A column's unit: the one that it states, or else the one in its name that best fits `wanted`. Empty if none."""
    if stated:
        return bare_unit(stated)
    named = _named_units(_SPECIMEN_SIZE.sub("", name)) or [name] * is_distinct(name)
    if wanted is None:
        return next(iter(named), "")
    fitting = [unit for unit in named if same_quantity(unit, wanted)]
    # A closing unit of something else, as in top_mv, is still a unit, but temp_at_50_mm names a place.
    closing = rf"(?:^|(?<!\d)_){{}}(?:_(?:{_AFTER_UNIT.pattern}))*$"
    others = [unit for unit in named if is_distinct(unit) and re.search(closing.format(column_name(unit)), name)]
    return next(iter(fitting or others), "")


_A_YEAR = r"(?:(?:1|events?|times)?(?:/|per))?(?:y|yr|years?|a|an|annum|jahr)(?:-1)?"
_A_DAY = r"(?:veh\w*|kfz)?(?:/|per)?(?:d|day|24h|j|jour|tag)|veh\w*|vpd|a?adt|(?:19|20)\d\d"
# Fields that no table above converts: what they are taken as, and what a header may say that means the same.
_PLAIN = {
    "annual_rate": ("events a year", rf"{_A_YEAR}|annual|yearly|mean"),
    # A percentage here is the damping, as no shape in per cent is accepted.
    "amplification": ("a multiple of the ground acceleration", r"(?:s[ae]?/)?(?:ag|pga)|ratio|factor|.*%(?!g).*"),
    "daily_traffic": ("vehicles a day", _A_DAY),
    "rating": ("the scale of 0 to 9", r"0(?:-|–|to)9|9(?:-|–|to)0|nbi|min|(?:item)?(?:58|59|60|62)|(?:19|20)\d\d"),
    "year_built": ("a calendar year", r"years?|yr|yyyy|ad|ce|(?:item)?27"),
}
# Words that change the scale from anywhere in a name, as in poe_50yr and traffic_thousands.
_RESCALING = re.compile(
    r"(?<![a-z\d])(?:(?:[2-9]|[1-9]\d+)_?(?:y|yrs?|years?)|x?10{2,}s?|hundreds|thousands?|millions?|"
    r"(?:hour|week|month)ly|per_(?:hour|week|month|century))(?![a-z\d])"
)


def as_plain(field: str, name: str, stated: str | None, values: Values) -> tuple[Values, tuple[str, str] | None]:
    """A column for a field whose name has no unit, and the code and words of a notice if its header states another."""
    if field not in _PLAIN:
        return values, None
    wanted, same = _PLAIN[field]
    if rescaled := _RESCALING.search(name):
        return values, unconverted(name, rescaled[0].replace("_", " "), wanted)
    unit = stated or unit_of(name, None)
    key = re.sub(r"[\s.^{}]", "", unicodedata.normalize("NFKC", unit).casefold().translate(_SIGNS))
    if field == "annual_rate" and re.fullmatch(rf"(?:in)?(?:%|percent|pct)(?:{_A_YEAR})?", key):
        return values / 100, ("unit-converted", f"Column {name} was converted from {unit} to {wanted}.")
    return values, None if re.fullmatch(rf"[-–1]?|{same}", key) else unconverted(name, unit, wanted)


def unconverted(name: str, stated: str, wanted: str) -> tuple[str, str]:
    return (
        "unit-not-understood",
        f"Column {name} is in {stated[:40]!r}, which was not converted: it was taken as {wanted}. "
        f"If that is its unit, say so in its header; if not, convert it to {wanted}.",
    )
