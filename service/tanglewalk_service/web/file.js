// The file form: upload, show how the file was read, and build a job around it.

import { ApiError, json } from "./api.js";
import { byId, clearError, element, revealBy, showError, table } from "./dom.js";
import { numbers, showForm, submitWith } from "./forms.js";

const form = byId("file-form");
const fields = form.elements;
const reveal = revealBy(fields.holds);
let reading = null;

export function setUpFile(onSubmitted) {
  fields.file.addEventListener("change", read);
  byId("reading-options").addEventListener("change", read);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.add("over");
  });
  addEventListener("dragleave", () => byId("drop").classList.remove("over"));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    byId("drop").classList.remove("over");
    showForm("file");
    fields.file.files = event.dataTransfer.files;
    read();
  });
  submitWith(form, async () => JSON.stringify(await request()), onSubmitted);
}

function upload() {
  const [file] = fields.file.files;
  if (!file) return Promise.reject(new ApiError("Choose a file first.", "file"));
  const options = [...byId("reading-options").querySelectorAll("[name]")].filter((o) => o.value);
  const query = new URLSearchParams([["temporary", true], ...options.map((o) => [o.name, o.value])]);
  return json(`v1/arrays?${query}`, { method: "POST", body: file });
}

async function read() {
  clearError(form);
  byId("reading").replaceChildren(element("p", { className: "faint" }, "Reading…"));
  const mine = (reading = upload());
  try {
    const array = await mine;
    if (mine === reading) show(array);
  } catch (error) {
    if (mine !== reading) return;
    byId("reading").replaceChildren();
    showError(form, error);
  }
}

function show({ shape, format, names, whole, doubt, notes, preview }) {
  const complex = preview.im.flat().some(Boolean);
  const cell = (re, im) => (complex ? `${re}${im < 0 ? "−" : "+"}${Math.abs(im)}i` : re);
  const round = (value) => +value.toPrecision(8);
  const rows = preview.re.map((row, i) => row.map((re, j) => cell(round(re), round(preview.im[i][j]))));
  const what = whole ? "Read" : `“${names[0]}” was read`;
  byId("reading").replaceChildren(
    element("strong", {}, `${what} as ${shape.join(" × ")} values (${format})`),
    table("The first values", null, rows),
    element("p", { className: "faint" }, [...notes, doubt && `Pick a name, as ${doubt}`].join(" ")),
  );
  const choices = names.map((name) => element("option", { value: name }, name));
  fields.name.replaceChildren(element("option", { value: "" }, whole ? "As shown" : "Pick one"), ...choices);
  const named = [...fields.holds.options].find((o) => names.some((n) => n.toLowerCase() === o.value));
  if (named) fields.holds.value = named.value;
  else if (complex) fields.holds.value = shape.length === 2 ? "unitary" : "amplitudes";
  reveal();
}

async function request() {
  const array = await upload(); // again, in case the first upload has expired meanwhile
  const holds = fields.holds.value;
  const listed = (name) => {
    const used = !fields[name].closest("label").hidden && fields[name].value.trim();
    return used ? numbers(fields[name].value) : undefined;
  };
  const parts = fields.partition.value.trim();
  return {
    kind: holds === "unitary" ? "network" : "state",
    label: fields.label.value || fields.file.files[0].name,
    [holds]: { array: array.id, name: fields.name.value || undefined },
    efficiencies: listed("efficiencies"),
    dark_counts: listed("dark_counts"),
    input: fields.input.value.includes("|") && holds === "unitary" ? fields.input.value : listed("input"),
    partition: parts || undefined,
  };
}
