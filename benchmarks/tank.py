"""The tank at a million samples, on one core."""

from functools import partial

import perenne
from benchmarks.measure import race, show
from tests.reference import request_of


def main() -> None:
    run = partial(perenne.run, threads=1)
    one, hundred, chloride = race(
        lambda: run("tank-seismic", request_of("tank-moderate-zone-iii", times_years=[50])),
        lambda: run("tank-seismic", request_of("tank-moderate-zone-iii", times_years=list(range(1, 101)))),
        lambda: run("chloride-initiation", request_of("chloride-fly-ash")),
    )
    show("100 ages over one age", hundred / one, under=1.5, note=f"{hundred:.3f} s")
    show("The whole analysis over the fly-ash chloride case", hundred / chloride, under=4)
