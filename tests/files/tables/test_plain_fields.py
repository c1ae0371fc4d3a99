"""Headers that state a unit or a scale for a field whose name has none."""

import pytest

from perenne.files.tables.file_store import FileStore
from perenne.inputs.tabular import DatasetReference, InlineTable

SAME = {
    "annual_rate": ["Rate", "Rate (1/yr)", "Rate [yr⁻¹]", "Rate (per year)", "rate_per_yr", "Rate (-)", "Rate, 1/a"],
    "amplification": ["Sa/ag", "Sa/PGA", "Shape (-)", "Shape (5 % damping)"],
    "daily_traffic": ["ADT", "ADT (veh/day)", "ADT (2019)", "traffic_per_day"],
    "rating": ["Deck", "Rating (0-9)", "Rating (NBI)", "DECK_COND_058"],
    "year_built": ["Built (year)", "YEAR_BUILT_027"],
    "chloride": ["Cl (% binder)"],
}
OTHER = {
    "annual_rate": ["PoE in 50 years (%)", "poe_50yr", "Rate (×10⁻³)", "Rate (1/month)", "Rate per 1000 years"],
    "amplification": ["Sa (g)", "Sa (%g)", "Sa/g", "Sa (m/s²)", "sd_mm"],
    "daily_traffic": ["ADT (thousands)", "ADT x1000", "Traffic (veh/h)", "Traffic (%)", "weekly_traffic"],
    "rating": ["Condition (1-5)", "Condition (%)"],
    "year_built": ["Built (Showa)"],
}


def each(titles, value, codes):
    return [(field, title, value, codes) for field in titles for title in titles[field]]


@pytest.mark.parametrize(
    ("field", "title", "value", "codes"),
    each(SAME, 2, [])
    + each(OTHER, 2, ["unit-not-understood"])
    + each({"annual_rate": ["Rate (%)", "Rate (%/yr)", "rate_percent", "Rate (% per year)"]}, 0.02, ["unit-converted"]),
)
def test_a_stated_scale_is_converted_or_doubted(tmp_path, field, title, value, codes):
    (tmp_path / "t").write_text(f"n\t{title}\n1\t2\n2\t2\n")
    store = FileStore({"t": tmp_path / "t"})
    table = DatasetReference(dataset_id="t", columns={field: store.columns("t")[1].name})
    table.load(type("Table", (InlineTable,), {"column_units": {field: None}}), store)
    assert (table.data[field][0], [notice.code for notice in table.data.notices]) == (value, codes)
