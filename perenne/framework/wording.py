"""Numbers as they read in a sentence."""


def years(age: float) -> str:
    return f"{age:,.0f} years" if 100 <= age < 1e7 else f"{age:.3g} years"


def probability(pf: float) -> str:
    return f"{100 * pf:.3g} %" if pf >= 1e-3 else f"{pf:.2e}"


def index(beta: float | None) -> str:
    return "unbounded" if beta is None else f"{beta:.2f}"


def last_probability(curve: dict[str, list], when: str = "by") -> str:
    """Pf and β at a curve's last age, or the bound on Pf when no failure was seen."""
    age, pf = years(curve["time_years"][-1]), curve["pf"][-1]
    if pf is None:
        return f"unknown at {age}, as the method did not converge"
    if pf in (0, 1) and curve.get("pf_upper_95") and curve["pf_lower_95"][-1] == curve["pf_upper_95"][-1]:
        return f"{100 * pf:g} % {when} {age}, with no sampling error"
    if pf == 0 and curve.get("pf_upper_95"):
        return f"below {probability(curve['pf_upper_95'][-1])} {when} {age} (no failure seen)"
    return f"{probability(pf)} {when} {age} (β {index(curve['beta'][-1])})"
