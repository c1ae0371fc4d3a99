"""How often the 90 % interval holds the true 100-year retention, on 200 campaigns with 5 % scatter."""

import numpy as np

import perenne
from benchmarks.measure import show
from tests import synthetic

CAMPAIGNS = 200


def main() -> None:
    at_site = 36525, synthetic.SITE["temperature_c"], synthetic.SITE["humidity_percent"]
    peak = synthetic.two_mechanisms(np.arange(3000), *at_site[1:]).max()
    for title, law, post_cure, truth in (
        ("Post-curing, then the ageing law", synthetic.cured_then_declining, True, synthetic.true_retention(*at_site)),
        ("Two mechanisms throughout", synthetic.two_mechanisms, True, synthetic.two_mechanisms(*at_site) / peak),
        ("The ageing law alone", synthetic.true_retention, False, synthetic.true_retention(*at_site)),
    ):
        requests = (
            {
                "tests": synthetic.campaign(law, seed, 0.05),
                "post_cure": post_cure,
                "predict": synthetic.SITE,
                "seed": seed,
            }
            for seed in range(1000, 1000 + CAMPAIGNS)
        )
        found = [perenne.run("frp-ageing-fit", request)["prediction"] for request in requests]
        lower, best, upper = np.array([[p[f"retention{end}"] for p in found] for end in ("_lower_90", "", "_upper_90")])
        note = f"truth {truth:.3f}; on average {best.mean():.3f}, from {lower.mean():.3f} to {upper.mean():.3f}"
        show(title, np.mean((lower <= truth) & (truth <= upper)), note=note)
