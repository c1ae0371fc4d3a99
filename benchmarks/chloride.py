"""The fly-ash case at 800 ages, against OpenTURNS at one."""

import openturns as ot

import perenne
from benchmarks import rival
from benchmarks.measure import on_postgres, peak_megabytes, race, show
from tests.reference import request_of

KIND = "chloride-initiation"
REQUEST = request_of("chloride-fly-ash", times_years=None, horizon_years=199.75, step_years=0.25)
AT_100_YEARS = 400
_NAMES = {
    "c": "cover_mm",
    "D": "diffusion_mm2_per_year",
    "a": "ageing_exponent",
    "Cs": "surface_chloride",
    "Cc": "critical_chloride",
    "dx": "convection_depth_mm",
    "T": "temperature_c",
    "be": "temperature_coefficient_k",
}
_MARGIN = (
    "Cc - Cs * erfc(max(c - dx, 0) / (2 * sqrt(max(exp(be * (1/293 - 1/(T + 273.15))) * D, 1e-9) * (0.0767/100)^a "
    "* 100)))"
)


def openturns() -> float:
    """Drawing and evaluating directly, which is quicker than its simulation algorithm."""
    laws = rival.joint({name: REQUEST["ingress"][field] for name, field in _NAMES.items()})
    return ot.SymbolicFunction(list(_NAMES), [_MARGIN])(laws.getSample(10**6)).computeEmpiricalCDF([0.0])


def main() -> None:
    plain = perenne.run(KIND, REQUEST)["curve"]
    quasi = REQUEST | {"method": "quasi-monte-carlo", "samples": 2**16}
    while perenne.run(KIND, quasi)["curve"]["pf_std_error"][AT_100_YEARS] > plain["pf_std_error"][AT_100_YEARS]:
        quasi["samples"] += 2**15
    print(f"Pf at 100 years: {plain['pf'][AT_100_YEARS]:.4f}; OpenTURNS {openturns():.4f}")
    with on_postgres() as service:
        theirs, one_core, idle_cores, same_error, queued = race(
            openturns,
            lambda: perenne.run(KIND, REQUEST, threads=1),
            lambda: perenne.run(KIND, REQUEST),
            lambda: perenne.run(KIND, quasi, threads=1),
            lambda: service.http.post(f"/v1/analyses/{KIND}", json=REQUEST, headers={"Prefer": "wait=60"}).json()[
                "result"
            ]["curve"],
        )
    show("Times as fast, one core", theirs / one_core, at_least=3, note=f"{one_core:.3f} s against {theirs:.2f} s")
    show("Times as fast, idle cores", theirs / idle_cores)
    show(
        "Times as fast to the same error, one core",
        theirs / same_error,
        at_least=10,
        note=f"{quasi['samples']:,} points",
    )
    show("Times as fast through HTTP and the queue", theirs / queued, at_least=2)
    show(
        "MB for 1e8 samples",
        peak_megabytes(f"import perenne; perenne.run({KIND!r}, {REQUEST | {'samples': 10**8}})"),
        under=400,
    )
