"""`chloride-initiation`: when chloride starts the bars corroding."""

from perenne.analyses.chloride import compute
from perenne.analyses.chloride.display import answer, figures
from perenne.analyses.chloride.request import ChlorideRequest
from perenne.analyses.chloride.result import ChlorideResult
from perenne.framework.declaration import Analysis, Split
from perenne.framework.initiation import forecast
from perenne.inputs.ingress import EXAMPLE_INGRESS, INGRESS_REMARKS

ANALYSIS = Analysis(
    kind="chloride-initiation",
    title="Chloride service life",
    method=(
        "Chloride diffuses through the cover by Fick's second law with an ageing coefficient (fib Bulletin 34, "
        "DuraCrete or Life-365), and corrosion starts when the content at the bars turns critical. The initiation "
        "time is solved for each sampled structure, or its distribution is integrated with no sampling. Inspections "
        "update the inputs by Bayes' rule."
    ),
    request=ChlorideRequest,
    result=ChlorideResult,
    compute=Split(forecast.plan, forecast.count, compute.summarise),
    example={
        "ingress": EXAMPLE_INGRESS,
        "samples": 1_000_000,
        "seed": 1,
    },
    answer=answer,
    figures=figures,
    main_table="curve",
    headline="service_life_years",
    seconds=ChlorideRequest.seconds,
    remarks=(*forecast.REMARKS, *INGRESS_REMARKS),
)
