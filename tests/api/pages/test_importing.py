"""The import page's form, posted as a browser would post it."""

import re

import pytest

from tests.inventories import counts, created, new_source, stored

pytestmark = pytest.mark.parametrize("service", ["embedded"], indirect=True)


def drawn(service, file, form):
    """The form after a preview, and the value of each choice called None."""
    page = service.http.post("/structures/import", data=form, files={"file": ("a.csv", file)})
    assert page.status_code == 200, page.text
    selects = dict(re.findall(r'<select id="[^"]*" name="([^"]*)"(.*?)</select>', page.text, re.DOTALL))
    chosen = {name: "".join(re.findall(r'value="([^"]*)" selected', options)) for name, options in selects.items()}
    return form | chosen, {name: re.findall(r'value="([^"]*)"[ a-z]*>None<', html) for name, html in selects.items()}


def submitted(service, file, form):
    reply = service.http.post("/structures/import", data=form | {"#action": "import"}, files={"file": ("a.csv", file)})
    return service.finish({"links": {"self": f"/v1{reply.headers['location']}"}})


def test_a_column_found_by_its_heading_can_be_left_out(service):
    file, source = b"id,state,deck_area_m2\nA,open,5\n", new_source()
    form, none = drawn(service, file, {"source": source, "units.deck_area_m2": "ft2"})
    form, _ = drawn(service, file, form | {name: none[name][0] for name in ("columns.state", "columns.deck_area_m2")})
    submitted(service, file, form)
    found = stored(service, source)["A"]
    assert (found["state"], found["deck_area_m2"], found["attributes"]["state"]) == (None, None, "open")


def test_an_export_goes_back_to_its_own_source(service):
    created(service, source := new_source(), "A", condition=7, attributes={"owner": "city"})
    file = service.http.get("/v1/structures/export", params={"source": source, "format": "csv"}).content
    job = submitted(service, file, drawn(service, file, {})[0])
    assert (job["result"]["source"], counts(job)) == (source, [0, 0, 1, 0, 0])
