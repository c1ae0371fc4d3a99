"""The OpenAPI document. Routes read their own bodies and serve stored text, so their schemas are added here."""

from typing import Any, Literal

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import models_json_schema

from api.access import PROBES
from api.problems import Problem
from api.replies import Job, JobSummary, Listing
from perenne.analyses.registry import ANALYSES, JOB_KINDS
from perenne.framework.declaration import Analysis, Json
from perenne.framework.fields import with_unit
from perenne.inputs import structure
from perenne.inputs.structure_inspections import StructureInspection

_DESCRIPTION = (
    "The reliability of ageing reinforced concrete. Post an analysis, then poll its job or send `Prefer: wait=60`. "
    "A result is served as it was stored, so one from an earlier release lacks the fields added since. "
    "Results support an engineer's judgement; they do not replace a code check."
)


def _job_model(analysis: Analysis[Any]) -> type[BaseModel]:
    kind: Any = Literal[analysis.kind]
    result: Any = analysis.result | None
    return create_model(
        f"{analysis.kind.title().replace('-', '')}Job",
        __base__=JobSummary,
        # It has no source, and the search for one is slow.
        __cls_kwargs__={"use_attribute_docstrings": False},
        kind=(kind, Field(description=JobSummary.model_fields["kind"].description)),
        result=(result, Field(description=Job.model_fields["result"].description)),
    )


def _answers_with(operation: Json, schema: Json) -> None:
    for status in {"200", "202"} & operation["responses"].keys():
        operation["responses"][status]["content"] = {"application/json": {"schema": schema}}


def _type_by_kind(spec: Json) -> None:
    jobs = {kind: _job_model(analysis) for kind, analysis in JOB_KINDS.items()}
    requests, results = ([getattr(kind, part) for kind in JOB_KINDS.values()] for part in ("request", "result"))
    pages = [Listing[kind.rows.row] for kind in JOB_KINDS.values() if kind.rows]  # type: ignore[name-defined]
    models: list[Any] = [
        (model, "validation")
        for model in (Problem, structure.NewStructure, structure.StructurePatch, StructureInspection, *requests)
    ]
    models += [(model, "serialization") for model in (*results, *pages, *jobs.values())]
    found, schemas = models_json_schema(models, ref_template="#/components/schemas/{model}")
    references, paths = {model: reference for (model, _), reference in found.items()}, spec["paths"]
    spec["components"]["schemas"] |= schemas["$defs"]
    by_kind = {kind: references[model]["$ref"] for kind, model in jobs.items()}
    spec["components"]["schemas"]["Job"] = {
        "title": "Job",
        "description": "A job of any kind. Its `kind` tells which result it holds.",
        "oneOf": [references[model] for model in jobs.values()],
        "discriminator": {"propertyName": "kind", "mapping": by_kind},
    }
    for kind in ANALYSES:
        _answers_with(paths[f"/v1/analyses/{kind}"]["post"], references[jobs[kind]])
    for name, choices in {"request": requests, "result": results, "rows": pages}.items():
        _answers_with(paths[f"/v1/jobs/{{job_id}}/{name}"]["get"], {"anyOf": [references[model] for model in choices]})


def document(app: FastAPI) -> Json:
    spec = get_openapi(title=app.title, version=app.version, description=_DESCRIPTION, routes=app.routes)
    _type_by_kind(spec)
    for schema in spec["components"]["schemas"].values():
        for name, field in schema.get("properties", {}).items():
            if "description" in field:
                field["description"] = with_unit(name, field["description"])
    spec["components"]["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    spec["security"] = [{"apiKey": []}, {}]
    for path in PROBES:
        spec["paths"][path]["get"]["security"] = []
    return spec
