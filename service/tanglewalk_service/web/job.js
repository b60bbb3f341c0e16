// One job: its progress, then its plot, numbers, downloads and request.

import { call, events, hasKey, json } from "./api.js";
import { byId, element, table } from "./dom.js";
import { editRequest } from "./forms.js";
import { asCurl, asPython } from "./requests.js";

const FORMATS = { csv: "result", npz: "result", mat: "result", json: "result", png: "plot", svg: "plot", pdf: "plot" };
const SHOWN_ROWS = 200;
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
  const drawing = element("p", { className: "faint" }, "Drawing…");
  body.append(drawing, downloads(job), ...numbersOf(result), ...asRequest(spec));
  const plot = await (await call(`${path}/plot`, { signal })).blob();
  const alt = `Plot of this ${job.kind} job. Its numbers follow.`;
  drawing.replaceWith(element("img", { src: URL.createObjectURL(plot), alt }));
}

function downloads(job) {
  const save = async (format) => {
    try {
      const file = await (await call(`v1/jobs/${job.id}/${FORMATS[format]}?format=${format}`)).blob();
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

const flattened = (value, path = []) =>
  typeof value === "object" && !Array.isArray(value)
    ? Object.entries(value).flatMap(([key, inner]) => flattened(inner, [...path, key]))
    : [[path.join("."), value]];

// Single values in one table; then series, those of equal length side by side.
function numbersOf(result) {
  const entries = flattened(result);
  const singles = entries.filter(([, value]) => !Array.isArray(value));
  const series = entries.filter(([, value]) => Array.isArray(value) && !Array.isArray(value[0]));
  const isAxis = ([name]) => /(^|\.)(step|time)$/.test(name);
  series.sort((a, b) => isAxis(b) - isAxis(a));
  const groups = [...new Set(series.map(([, values]) => values.length))].map((length) => {
    const columns = series.filter(([, values]) => values.length === length);
    const names = columns.map(([name]) => name);
    const rows = columns[0][1].slice(0, SHOWN_ROWS).map((_, row) => columns.map(([, v]) => v[row]));
    const count = length > SHOWN_ROWS ? `first ${SHOWN_ROWS} of ${length}` : length;
    return folded(`${names.join(", ")} (${count})`, table("Series", names, rows));
  });
  return [table("Values", null, singles), ...groups];
}

function asRequest(spec) {
  if (spec.length > LONGEST_REQUEST) return [];
  const request = JSON.parse(spec);
  const code = (write) => element("pre", {}, write(request, server, hasKey()));
  const edit = element("button", { onclick: () => editRequest(request) }, "Edit as a new job");
  return [
    folded("The same request with curl", code(asCurl)),
    folded("The same request in Python", code(asPython)),
    element("div", { className: "actions" }, edit),
  ];
}

const folded = (summary, content) => element("details", {}, element("summary", {}, summary), content);
