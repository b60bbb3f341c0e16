// Building elements. Strings always become text nodes, so a user's words are never markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function table(label, head, rows) {
  const line = (cell, values) => element("tr", {}, ...values.map((v) => element(cell, {}, v instanceof Node ? v : `${v}`)));
  const lines = [...(head ? [line("th", head)] : []), ...rows.map((row) => line("td", row))];
  const frame = { className: "scroll", tabIndex: 0, role: "region", ariaLabel: label };
  return element("div", frame, element("table", {}, ...lines));
}

export const folded = (summary, content) => element("details", {}, element("summary", {}, summary), content);

export function clearError(form) {
  form.querySelector(".error")?.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

// Puts the message beside the control whose data-field names the longest start of the field.
export function showError(form, error) {
  clearError(form);
  const field = `${error.field ?? ""}.`.replaceAll("[", ".");
  const fit = (name) => (name === "*" ? 0.5 : field.startsWith(`${name}.`) ? name.length : 0);
  const score = (place) => Math.max(...place.dataset.field.split(" ").map(fit));
  const [place] = [...form.querySelectorAll("[data-field]")]
    .filter((one) => !one.closest("form [hidden]"))
    .sort((a, b) => score(b) - score(a));
  const message = element("p", { id: `${form.id}-error`, className: "error", role: "alert" });
  message.append(error.message);
  const control = place.querySelector("input, select, textarea");
  if (!control) return place.append(message);
  (place.closest(".row") ?? place).after(message);
  place.closest("details")?.setAttribute("open", "");
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", message.id);
  control.focus();
}

// Shows only the controls whose data-for, such as "graph: torus grid", lists that select's value.
export function revealing(form) {
  const update = () => {
    for (const place of form.querySelectorAll("[data-for]")) {
      const [name, values] = place.dataset.for.split(": ");
      place.hidden = !values.split(" ").includes(form.elements[name].value);
    }
  };
  form.addEventListener("change", update);
  update();
  return update;
}
