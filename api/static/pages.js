// Posts the forms to the API and keeps live jobs fresh. Users' text reaches the page only as text.
"use strict";

const LIVE = ["queued", "running"];

class Refusal extends Error {
  constructor(errors) {
    super();
    this.errors = errors;
  }
}

async function call(url, options) {
  const reply = await fetch(url, options);
  const body = await reply.json();
  if (!reply.ok) throw new Refusal(body.errors ?? [{ field: "", message: body.detail }]);
  return body;
}

function query(values) {
  return new URLSearchParams(Object.entries(values).filter(([, value]) => value));
}

function submit(kind, body, label) {
  const headers = { "Content-Type": "application/json", Prefer: "wait=1" };
  return call(`/v1/analyses/${kind}?${query({ label })}`, { method: "POST", headers, body });
}

function showErrors(form, errors) {
  for (const input of form.elements) input.removeAttribute("aria-invalid");
  form.querySelector(".errors").replaceChildren(
    ...errors.map(({ field, message }) => {
      const input = [...form.elements].find(({ name }) => name && field && (name.startsWith(field) || field.startsWith(name)));
      input?.setAttribute("aria-invalid", "true");
      input?.closest("details")?.setAttribute("open", "");
      const item = document.createElement("li");
      item.textContent = field ? `${field}: ${message}` : message;
      return item;
    }),
  );
}

function onSubmit(id, start) {
  const form = document.getElementById(id);
  form?.addEventListener("submit", async (event) => {
    event.preventDefault();
    const button = form.querySelector("button");
    button.disabled = true;
    showErrors(form, []);
    try {
      location.assign(`/jobs/${(await start(form)).id}`);
    } catch (error) {
      showErrors(form, error.errors ?? [{ field: "", message: `The service did not answer: ${error.message}` }]);
    } finally {
      button.disabled = false;
    }
  });
}

onSubmit("service-life", (form) => {
  const request = { ingress: { model: "fib34", preset: {}, cover_mm: { dist: "lognormal" } } };
  for (const input of form.elements) {
    if (!input.name || input.value === "") continue;
    const path = input.name.split(".");
    const parent = path.slice(0, -1).reduce((object, key) => object[key], request);
    parent[path.at(-1)] = input.type === "number" ? input.valueAsNumber : input.value;
  }
  const { preset, cover_mm } = request.ingress;
  const label = `${preset.cement}, w/b ${preset.water_binder}, ${preset.exposure}, ${cover_mm.mean} mm`;
  return submit("chloride-initiation", JSON.stringify(request), label);
});

onSubmit("any-kind", ({ elements }) => submit(elements.kind.value, elements.request.value, elements.label.value));

document.querySelector("#any-kind select")?.addEventListener("change", ({ target }) => {
  target.form.elements.request.value = target.selectedOptions[0].dataset.example;
  showErrors(target.form, []);
});

onSubmit("inventory", async (form) => {
  const { file, source, columns, units, rules } = form.elements;
  let parsedRules;
  try {
    parsedRules = JSON.parse(rules.value || "[]");
  } catch (error) {
    throw new Refusal([{ field: "rules", message: `not JSON: ${error.message}` }]);
  }
  const name = file.files[0].name.slice(0, 150);
  const options = query({ name, label: name, source: source.value, columns: columns.value, units: units.value });
  const bar = form.querySelector("progress");
  bar.hidden = false;
  try {
    let job = await call(`/v1/imports?${options}`, { method: "POST", body: file.files[0] });
    while (LIVE.includes(job.status)) {
      bar.value = job.progress;
      job = await call(job.links.self, { headers: { Prefer: "wait=1" } });
    }
    const result = job.result;
    if (!result || result.rejected + result.skipped === result.rows_read) return job;
    const label = result.rejected ? `${name} (rows rejected on import: ${result.rejected})` : name;
    return await submit("inventory-screening", JSON.stringify({ filter: { source: result.source }, rules: parsedRules }), label);
  } finally {
    bar.hidden = true;
  }
});

// The server renders the live part again; it has already escaped everything in it.
async function refresh() {
  const reply = await fetch(location.href);
  if (!reply.ok) return;
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").getElementById("live");
  const shown = document.getElementById("live");
  const withoutProgress = (element) => element.innerHTML.replace(/<progress[^>]*>/g, "");
  if (withoutProgress(fresh) !== withoutProgress(shown)) return shown.replaceWith(fresh);
  // Replacing a button between the press and the release would swallow the click.
  const bars = shown.querySelectorAll("progress");
  fresh.querySelectorAll("progress").forEach((bar, position) => (bars[position].value = bar.value));
}

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset?.cancel) return;
  const trouble = document.getElementById("trouble");
  trouble.textContent = "";
  await call(target.dataset.cancel, { method: "POST" }).catch((error) => {
    trouble.textContent = error.errors?.[0].message ?? "The service did not answer.";
  });
  await refresh();
});

async function keepFresh() {
  const hasLiveJobs = document.querySelector("[data-live]");
  if (!document.hidden && (hasLiveJobs || location.pathname === "/")) await refresh().catch(() => {});
  setTimeout(keepFresh, hasLiveJobs ? 700 : 3000);
}

setTimeout(keepFresh, 700);
