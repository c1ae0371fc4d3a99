"""A `custom-reliability` result as a sentence and as plots."""

from perenne.framework import wording
from perenne.framework.declaration import Json
from perenne.framework.figures import Bars, Figure


def answer(result: Json) -> str:
    if result["pf"] is None:
        return "The method did not converge, so there is no probability to give."
    if result["pf"] == 0 and result["pf_upper_95"]:
        return f"No failure was seen: the probability of failure is below {wording.probability(result['pf_upper_95'])}."
    if result["pf"] == 1 and result["pf_lower_95"] not in (None, 1):
        bound = wording.probability(1 - result["pf_lower_95"])
        return f"No survival was seen: the probability of failure is given as 1, and that of survival is below {bound}."
    error = f" with a standard error of {result['pf_std_error']:.2g}" if result["pf_std_error"] else ""
    caveat = "" if result["converged"] else " The method did not converge."
    return f"The probability of failure is {result['pf']:.4g}{error}, so β is {wording.index(result['beta'])}.{caveat}"


def figures(_: Json, result: Json) -> list[Figure]:
    if factors := result["importance_factors"]:
        names = sorted(factors, key=factors.get, reverse=True)[:15]
        return [Bars("Which variables matter", "Importance factor", names, {"Share": [factors[n] for n in names]})]
    interval = [result[name] for name in ("pf_lower_95", "pf", "pf_upper_95")]
    return [Bars("The estimate and its 95 % interval", "Pf", ["Lower", "Estimate", "Upper"], {"Pf": interval})]
