// Helpers that make text and elements.
const byId = (id) => document.getElementById(id);
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const number = (n) => n.toLocaleString("en");
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

// Names only ever become text nodes and attribute values, so none of them can be markup.
function element(name, className, ...children) {
  const node = document.createElement(name);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

function withAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

const tag = (tone, text) => element("span", `tag ${tone}`, text);
const button = (action, text, label) => withAttributes(element("button", action, text), { type: "button", "data-action": action, "aria-label": label });

function setText(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}
