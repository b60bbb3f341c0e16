// Requests as text: readable JSON, and the same call in curl and in Python.

const LINE = 48;

function written(value, leaf, indent = "") {
  if (value === null || typeof value !== "object") return leaf(value);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Object.entries(value).map(
    ([key, item]) => (open === "{" ? `${leaf(key)}: ` : "") + written(item, leaf, `${indent}  `),
  );
  const flat = items.join(", ");
  const plain = open === "[" && value.every((item) => typeof item !== "object");
  if (plain || (indent && flat.length <= LINE)) return open + flat + close;
  return `${open}\n${indent}  ${items.join(`,\n${indent}  `)}\n${indent}${close}`;
}

export const asJson = (request) => written(request, JSON.stringify);

export function asCurl(request, server, keyed) {
  const key = keyed ? ' -H "Authorization: Bearer $TANGLEWALK_KEY"' : "";
  const body = asJson(request).replaceAll("'", "'\\''");
  return `curl '${server}/v1/jobs?wait=60'${key} -d '${body}'`;
}

export function asPython(request, server, keyed) {
  const words = new Map([[true, "True"], [false, "False"], [null, "None"]]);
  const body = written(request, (value) => words.get(value) ?? JSON.stringify(value));
  return [
    "from tanglewalk_client import Client",
    "",
    `client = Client("${server}")${keyed ? "  # reads TANGLEWALK_KEY" : ""}`,
    `job = client.run(${body})`,
    "print(job.result)",
  ].join("\n");
}
