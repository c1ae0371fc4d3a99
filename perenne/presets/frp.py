"""Climate zones, the design guides' own factors, and an illustrative ageing law for flax."""

from typing import Any

NOT_FOR_DESIGN = (
    "NOT FOR DESIGN: the flax coefficients are not published. They were reconstructed from four outcomes that Bigaud "
    "et al. state, with assumed climates and an assumed delay, and are only an illustration."
)
FLAX = {
    "rate": {"a": 1.96, "b": -1732.0, "c": 0.00497, "d": 0.0},
    "delay_days": {"a": 4.6, "b": 0.0, "c": 0.0, "d": 0.0},
    "shape": {"a": 0.0, "b": 0.0, "c": 0.0, "d": 0.0},
}
FLAX_TESTED = {"temperature_c": [20.0, 60.0], "humidity_percent": [50.0, 100.0]}

# The temperature and humidity at which a named zone is taken.
ZONE_POINTS = {
    f"{zone}-{letter}": (temperature, humidity)
    for zone, temperature in (("I", 10.0), ("II", 20.0), ("III", 28.0))
    for letter, humidity in (("a", 75.0), ("b", 45.0))
}

GUIDE_VALUES: dict[str, list[Any]] = {
    "guide": ["fib40", "fib40", "aci440", "aci440", "afgc", "afgc"],
    "fibre": ["carbon", "glass"] * 3,
    "environment_factor": [1.29, 4.16, 0.85, 0.65, 0.8, 0.8],
    "partial_factor": [1.25, 1.25, None, None, None, None],
}

TABLES: list[tuple[str, str, str, Any]] = [
    ("flax-reconstructed", f"An ageing law for flax FRP. {NOT_FOR_DESIGN}", "Reconstructed; not for design", FLAX),
    (
        "climate-zones",
        "The °C and % humidity at which a named zone is taken. I is 5 to 15 °C, II to 25, III above; a is over 60 "
        "%, b 30 to 60.",
        "Zones from Bigaud et al., table A1; the points are Perenne's choice",
        ZONE_POINTS,
    ),
    (
        "frp-guides",
        "The guides' own factors for 100 years outdoors.",
        "Second-hand, as quoted in Bigaud et al., table A1; check them against the guide",
        GUIDE_VALUES,
    ),
]
