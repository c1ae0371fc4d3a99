"""Changes that would leave stored data unused, or give it another meaning."""

from tests.inventories import created, imported, new_source, warnings


def test_an_older_file_says_which_of_its_fields_the_structures_still_lack(service):
    imported(service, "id,year_built,condition\nA,1950,6\n", source := new_source(), year=2022)
    job = imported(service, "id,year_built,deck_area_m2,condition\nA,1950,100,7\n", source, year=2020)
    assert warnings(job)["older-fields-not-used"].startswith("This file gives deck_area_m2, which")


def test_a_change_of_unit_is_noted_until_the_contents_are_sent_again(service):
    cores = [{"age_years": 35, "depth_mm": 40, "chloride": 0.5, "std": 0.2}]
    path = created(service, new_source(), "A", year_built=1985, inspections=cores)["links"]["self"]
    for change, noted in [
        ({"ingress": {"cover_mm": 50}}, None),
        ({"ingress": {"chloride_unit": "kg_per_m3"}}, "percent_binder"),
        ({"ingress": None}, None),
        ({"ingress": {"chloride_unit": "kg_per_m3"}}, "percent_binder"),
        ({"inspections": cores}, None),
    ]:
        assert service.http.patch(path, json=change).json()["attributes"].get("inspections_entered_in") == noted
