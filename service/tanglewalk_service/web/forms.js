// The example and walk forms, and what all forms share. The server does all the checking.

import { json } from "./api.js";
import { byId, clearError, element, revealBy, showError } from "./dom.js";
import { asJson } from "./requests.js";

// Anything that is not plainly a number is sent as typed, so that the server can say what is wrong.
export const number = (text) => (text.trim() && Number.isFinite(+text) ? +text : text);

// A comma parts numbers only if a space follows, since it may also be a decimal mark.
export const numbers = (text) => text.trim().split(/[,;]?\s+(?:[x×]\s+)?|;|(?<=\d)[x×](?=\d)/).filter(Boolean).map(number);

export function submitWith(form, makeBody, onSubmitted) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    clearError(form);
    try {
      onSubmitted(await json("v1/jobs", { method: "POST", body: await makeBody(form.elements) }));
    } catch (error) {
      showError(form, error);
    } finally {
      form.ariaBusy = "false";
    }
  });
}

export function showForm(name) {
  for (const choice of byId("start-from").elements) {
    choice.checked = choice.value === name;
    byId(`${choice.value}-form`).hidden = !choice.checked;
  }
}

export function editRequest(request) {
  showForm("example");
  const box = byId("example-form").elements.request;
  box.value = asJson(request);
  box.focus();
}

export async function setUpExamples(onSubmitted) {
  const form = byId("example-form");
  submitWith(form, (fields) => fields.request.value, onSubmitted);
  const { paths } = await json("openapi.json");
  const { examples } = paths["/v1/jobs"].post.requestBody.content["application/json"];
  const { example, request } = form.elements;
  example.append(...Object.keys(examples).map((title) => element("option", {}, title)));
  example.onchange = () => {
    request.value = asJson({ label: example.value, ...examples[example.value].value });
  };
  example.onchange();
}

export function setUpWalk(onSubmitted) {
  const form = byId("walk-form");
  revealBy(form.elements.graph);
  submitWith(form, (fields) => JSON.stringify(walkRequest(fields)), onSubmitted);
}

function walkRequest(fields) {
  const shown = (name, read) =>
    fields[name].closest("label").hidden ? undefined : read(fields[name].value);
  const ticked = (name) => [...fields[name]].filter((box) => box.checked).map((box) => box.value);
  const position = numbers(fields.position.value);
  return {
    kind: "walk",
    label: fields.label.value,
    graph: {
      type: fields.graph.value,
      positions: shown("positions", number),
      shape: shown("shape", numbers),
      dimension: shown("dimension", number),
    },
    steps: number(fields.steps.value),
    coin: fields.coin.value,
    initial: {
      position: position.length === 1 ? position[0] : position,
      theta: shown("theta", number),
      phi: shown("phi", number),
    },
    partitions: ticked("partitions"),
    measures: ticked("measures"),
  };
}
