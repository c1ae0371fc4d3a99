"""The constants of the seismic codes."""

from typing import Any

RPA_ZONE_ACCELERATION_G = {"I": 0.12, "IIa": 0.20, "IIb": 0.25, "III": 0.30}
RPA_PLATEAU_END_S = {"S1": 0.3, "S2": 0.4, "S3": 0.5, "S4": 0.7}
# S, TB, TC and TD by spectrum type and ground.
EUROCODE_8 = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.20, 0.6, 2.0),
        "D": (1.35, 0.20, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.10, 0.25, 1.2),
        "D": (1.8, 0.10, 0.30, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}

TABLES: list[tuple[str, str, str, Any]] = [
    (
        "rpa99",
        "The zone acceleration A for group 1B, and the end of the plateau in seconds by site class.",
        "RPA 99/2003; the zones as in Miloudi et al., table 4",
        {"zone_acceleration_g": RPA_ZONE_ACCELERATION_G, "plateau_end_s": RPA_PLATEAU_END_S},
    ),
    (
        "eurocode8",
        "S, TB, TC and TD by spectrum type and ground.",
        "EN 1998-1:2004, recommended values; a national annex may differ",
        EUROCODE_8,
    ),
]
