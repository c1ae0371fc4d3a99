"""Invented bridges in the two formats of the National Bridge Inventory."""

# By column: its position in a fixed-width record, its width, and a value.
ITEMS = {
    "STATE_CODE_001": (1, 2, "27"),
    "STRUCTURE_NUMBER_008": (4, 15, "A1"),
    "RECORD_TYPE_005A": (19, 1, "1"),
    "COUNTY_CODE_003": (30, 3, "053"),
    "FEATURES_DESC_006A": (38, 24, "ASH CREEK"),
    "FACILITY_CARRIED_007": (63, 18, "O'HARA ROAD"),
    "LAT_016": (130, 8, "45303600"),
    "LONG_017": (138, 9, "093150000"),
    "YEAR_BUILT_027": (157, 4, "1985"),
    "ADT_029": (165, 6, "4200"),
    "APPR_WIDTH_MT_032": (176, 4, "9.0"),
    "SERVICE_UND_042B": (201, 1, "5"),
    "STRUCTURE_KIND_043A": (202, 1, "5"),
    "STRUCTURE_TYPE_043B": (203, 2, "02"),
    "STRUCTURE_LEN_MT_049": (223, 6, "40.5"),
    "DECK_WIDTH_MT_052": (239, 4, "10.2"),
    "DECK_COND_058": (259, 1, "7"),
    "SUPERSTRUCTURE_COND_059": (260, 1, "7"),
    "SUBSTRUCTURE_COND_060": (261, 1, "6"),
    "CULVERT_COND_062": (263, 1, "N"),
    "YEAR_RECONSTRUCTED_106": (362, 4, "0"),
    "DECK_STRUCTURE_TYPE_107": (366, 1, "1"),
    "SURFACE_TYPE_108A": (367, 1, "1"),
    "MEMBRANE_TYPE_108B": (368, 1, "0"),
    "DECK_PROTECTION_108C": (369, 1, "0"),
}
_TEXT = ("FEATURES_DESC_006A", "FACILITY_CARRIED_007")


def bridge(number, **by_item):
    """Values are changed by item: bridge("A1", i027="1960")."""
    changes = by_item | {"i008": number}
    return {name: str(changes.get(f"i{name.rpartition('_')[2]}", value)) for name, (_, _, value) in ITEMS.items()}


def delimited(bridges, spare_columns=0):
    """A real file has about a hundred more columns than are read."""
    header, spare = ",".join([*ITEMS, *(f"SPARE_{i}X" for i in range(spare_columns))]), ",10" * spare_columns
    rows = (",".join(f"'{value}'" if name in _TEXT else value for name, value in b.items()) + spare for b in bridges)
    return "\r\n".join([header, *rows, ""]).encode()


def fixed(bridges):
    def record(values):
        text = [" "] * 432
        for name, (start, width, _) in ITEMS.items():
            value = values[name].replace(".", "")
            text[start - 1 : start - 1 + width] = (
                value.zfill(width) if value.isdecimal() and start != 4 else value.ljust(width)
            )
        return "".join(text)

    return "".join(record(values) + "\n" for values in bridges).encode()


def many(count):
    """Of many ages, sizes and kinds of deck, in three states."""
    for i in range(count):
        state = {"i001": ("27", "56", "12")[i % 3], "i016": 0, "i017": 0} if i % 10 == 0 else {}
        deck = {"i107": "8" if i % 7 == 0 else "1", "i108A": "136"[i % 3], "i108C": "01"[i % 5 == 0]}
        yield bridge(
            f"N{i:07}", i027=1930 + i * 7 % 95, i029=i * 37 % 40_000, i049=f"{10 + i * 13 % 300}.5", **deck, **state
        )
