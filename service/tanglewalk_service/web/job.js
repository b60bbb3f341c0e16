// One job: its progress, then its plot, numbers, downloads and request.

import { call, events, hasKey, json } from "./api.js";
import { byId, element, folded } from "./dom.js";
import { editRequest } from "./forms.js";
import { assumptionsOf, findings, numbersOf } from "./numbers.js";
import { asCurl, asPython } from "./requests.js";

const FORMATS = { csv: "result", npz: "result", mat: "result", json: "result", png: "plot", svg: "plot", pdf: "plot" };
// A plot is drawn this many inches wide for each pixel that it gets, so that its text can be read.
const INCHES = 1 / 85;
const LONGEST_REQUEST = 100_000;
const server = new URL(".", location).href.replace(/\/$/, "");
const [title, status, body] = ["job-title", "job-status", "job-body"].map(byId);
let watching = new AbortController();

export const nameOf = (job) => job.label || `Unlabelled ${job.kind}`;
export const describe = (job) =>
  job.status === "running" ? `running, ${Math.round(100 * job.progress)} %` : job.status;

export async function showJob(id, onChange) {
  watching.abort();
  const { signal } = (watching = new AbortController());
  URL.revokeObjectURL(body.querySelector("img")?.src);
  body.replaceChildren();
  title.textContent = "Result";
  status.textContent = id ? "Loading…" : "Compute a job, or pick one from your list.";
  while (id && !signal.aborted) {
    try {
      for await (const job of events(id, signal)) {
        showState(job);
        if (job.finished_at) return await Promise.all([onChange(), showOutcome(job, signal)]);
      }
    } catch (error) {
      if (signal.aborted) return;
      status.textContent = error.message;
      if (error.status && error.status < 500) return;
    }
    await new Promise((resolve) => setTimeout(resolve, 2000));
  }
}

function showState(job) {
  title.textContent = nameOf(job);
  const link = element("a", { href: `#job=${job.id}` }, job.id);
  status.replaceChildren(`${job.kind}, ${describe(job)}. Link: `, link);
  body.replaceChildren(
    ...(job.finished_at ? [] : [element("progress", { value: job.progress, ariaLabel: "Progress" })]),
    ...(job.inputs ?? []).map((sentence) => element("p", { className: "faint" }, sentence)),
    ...job.warnings.map((warning) => element("p", { className: "warning" }, warning)),
    ...(job.error ? [element("p", { className: "error", role: "alert" }, job.error.detail)] : []),
  );
}

async function showOutcome(job, signal) {
  const path = `v1/jobs/${job.id}`;
  const spec = await (await call(`${path}/spec`, { signal })).text();
  if (job.status !== "succeeded") return body.append(...asRequest(spec));
  const result = await json(`${path}/result`, { signal });
  const figure = element("div");
  const plot = { width: Math.max(4, Math.min(8, body.clientWidth * INCHES)).toFixed(1) };
  body.prepend(...findings(result));
  body.append(figure, ...assumptionsOf(result), ...numbersOf(result), downloads(job, plot));
  const draw = async () => {
    URL.revokeObjectURL(figure.querySelector("img")?.src);
    figure.replaceChildren(element("p", { className: "faint" }, "Drawing…"));
    const image = await (await call(`${path}/plot?${new URLSearchParams(plot)}`, { signal })).blob();
    const alt = `Plot of this ${job.kind} job. Its numbers follow.`;
    figure.replaceChildren(element("img", { src: URL.createObjectURL(image), alt }));
  };
  const next = result.walk ? [element("button", { onclick: () => editRequest(result.walk) }, "Open this walk")] : [];
  body.append(...asRequest(spec, next));
  await draw();
  figure.after(await overlayChoice(job, plot, draw, signal));
}

async function overlayChoice(job, plot, draw, signal) {
  const { jobs } = await json("v1/jobs?status=succeeded&limit=100", { signal });
  const others = jobs.filter((other) => other.id !== job.id);
  const options = others.map((other) => element("option", { value: other.id }, nameOf(other)));
  const select = element("select", {}, element("option", { value: "" }, "None"), ...options);
  select.onchange = () => {
    if (select.value) plot.over = select.value;
    else delete plot.over;
    draw().catch((error) => signal.aborted || (status.textContent = error.message));
  };
  return element("label", { hidden: !others.length }, "Lay another job over it", select);
}

function downloads(job, plot) {
  const save = async (format) => {
    try {
      const over = FORMATS[format] === "plot" && plot.over ? `&over=${plot.over}` : "";
      const file = await (await call(`v1/jobs/${job.id}/${FORMATS[format]}?format=${format}${over}`)).blob();
      const link = element("a", { href: URL.createObjectURL(file) });
      link.download = `${job.kind}-${job.id}.${format}`;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    } catch (error) {
      status.textContent = error.message;
    }
  };
  const button = (format) => element("button", { onclick: () => save(format) }, format.toUpperCase());
  return element("div", { className: "actions" }, "Download", ...Object.keys(FORMATS).map(button));
}

function asRequest(spec, more = []) {
  if (spec.length > LONGEST_REQUEST) return [];
  const request = JSON.parse(spec);
  const code = (write) => element("pre", {}, write(request, server, hasKey()));
  const edit = element("button", { onclick: () => editRequest(request) }, "Edit as a new job");
  return [
    folded("The same request with curl", code(asCurl)),
    folded("The same request in Python", code(asPython)),
    element("div", { className: "actions" }, edit, ...more),
  ];
}
