"use strict";
const byId = (id) => document.getElementById(id);
const { access, people, gaps } = JSON.parse(byId("listing").textContent);
const pageSize = 50;
const printBatch = 200;
const nothing = gaps.length ? "Nothing in what was read" : "Nothing";
const changeTitles = { new: "New", undecided: "Undecided", not_revoked: "Not revoked" };
const selects = ["workspace", "kind", "who", "change"].map(byId);
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

for (const held of access) held.text = fold(`${held.title} ${held.where}`);
for (const person of people) person.text = fold(`${person.email} ${person.name}`);

let matches = [];
let page = 0;

// Names only ever become text nodes, so none of them can be markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function tag(tone, text) {
  return [" ", element("span", `tag ${tone}`, text)];
}

function drawHolder(person) {
  const about = element("div", "muted", person.name);
  if (person.type === "integration") about.append(...tag("low", "Integration"));
  if (person.type === "visitor") about.append(...tag("medium", "Visitor"));
  if (person.status === "deactivated") about.append(...tag("", "Deactivated"));
  if (person.status === "unknown") about.append(...tag("", "Status unknown"));
  if (person.findings) about.append(...tag("high", count(person.findings, "finding")));
  return element("div", "", element("b", "", person.email), about);
}

// One line for each place: "Finance: Member, SSO exception".
function drawGrants(grants) {
  const lines = element("div", "");
  let place;
  for (const held of grants) {
    if (place === held.workspace + held.where) lines.lastChild.append(", ");
    else lines.append(element("div", "", element("span", "where", `${held.where || "Tenant"}: `)));
    place = held.workspace + held.where;
    lines.lastChild.append(held.privileged ? element("span", "privileged", held.title) : held.title);
    if (held.change) lines.lastChild.append(...tag(held.change, changeTitles[held.change]));
  }
  if (!grants.length) lines.append(element("span", "muted", nothing));
  return lines;
}

function draw(rows) {
  const list = document.createDocumentFragment();
  for (const { person, grants } of rows) {
    const row = element("div", "person", drawHolder(person), drawGrants(grants));
    row.setAttribute("role", "listitem");
    list.append(row);
  }
  byId("people").replaceChildren(list);
}

function showPage(wanted) {
  const pages = Math.ceil(matches.length / pageSize);
  page = wanted;
  draw(matches.slice(page * pageSize, (page + 1) * pageSize));
  byId("pager").hidden = pages < 2;
  byId("position").textContent = `Page ${page + 1} of ${pages}`;
  byId("previous").disabled = page === 0;
  byId("next").disabled = page >= pages - 1;
}

function describe(search, workspace) {
  const chosen = selects.filter((select) => select.value).map((select) => select.selectedOptions[0].text);
  if (search) chosen.unshift(`"${search}"`);
  const grants = matches.reduce((sum, match) => sum + match.grants.length, 0);
  byId("status").textContent = chosen.length
    ? `${count(grants, "grant")}, ${matches.length.toLocaleString("en")} of ${count(people.length, "account")}. Filtered by ${chosen.join(", ")}.`
    : `${count(grants, "grant")}, ${count(people.length, "account")}.`;

  const unread = new Set(gaps.filter((gap) => !workspace || !gap.workspace || gap.workspace === workspace).map((gap) => gap.source));
  byId("gaps").hidden = !unread.size;
  byId("gaps").textContent = `Not fully read: ${[...unread].join(", ")}. Access that is not listed here may still be held.`;
}

function filter() {
  const search = byId("search").value.trim();
  const words = fold(search).split(/\s+/).filter(Boolean);
  const [workspace, kind, who, change] = selects.map((select) => select.value);
  const passes = access.map((held) => (!workspace || held.workspace === workspace) && (!change || held.change === change) &&
    (!kind || held.kind === kind || (kind === "privileged" && held.privileged)));
  matches = [];
  for (const person of people) {
    if (who && person.status !== who && person.type !== who && !(who === "findings" && person.findings)) continue;
    const rest = words.filter((word) => !person.text.includes(word));
    const grants = person.access.filter((i) => passes[i] && rest.every((word) => access[i].text.includes(word))).map((i) => access[i]);
    if (grants.length || !(rest.length || workspace || kind || change)) matches.push({ person, grants });
  }
  describe(search, workspace);
  showPage(0);
}

function showOnly(id, value) {
  for (const control of [byId("search"), ...selects]) control.value = "";
  byId(id).value = value;
  filter();
}

byId("filters").addEventListener("input", filter);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("filters").addEventListener("reset", () => showOnly("search", ""));
byId("previous").addEventListener("click", () => showPage(page - 1));
byId("next").addEventListener("click", () => showPage(page + 1));
byId("print").addEventListener("click", () => window.print());
document.addEventListener("click", ({ target }) => {
  if (target.matches("a.who")) showOnly("search", target.textContent);
  if (target.matches("a[data-show]")) showOnly("change", target.dataset.show);
});

// A paragraph for each person, since the screen's layout would fill thousands of sheets.
function printedLine({ person, grants }) {
  const notes = [person.name, person.type !== "user" && `account type ${person.type}`, person.status !== "active" && `status ${person.status}`];
  const held = grants.map(({ title, where, change }) => title + (where && ` in ${where}`) + (change && ` [${changeTitles[change]}]`));
  return element("p", "", element("b", "", person.email), ` (${notes.filter(Boolean).join(", ")}): ${held.join("; ") || nothing}`);
}

// Browsers go through a container's children again for each sheet, so the lines come in batches.
function drawForPaper() {
  const batches = [];
  for (let i = 0; i < matches.length; i += printBatch) {
    batches.push(element("div", "printed", ...matches.slice(i, i + printBatch).map(printedLine)));
  }
  byId("people").replaceChildren(...batches);
}

// On paper nothing can be unfolded or paged, so it gets every section and every matching row.
let folded = [];
window.addEventListener("beforeprint", () => {
  folded = folded.concat([...document.querySelectorAll("details:not([open])")]);
  for (const details of folded) details.open = true;
  drawForPaper();
});
window.addEventListener("afterprint", () => {
  for (const details of folded.splice(0)) details.open = false;
  showPage(page);
});

// A browser that reloads the page restores the filters after this script has run.
window.addEventListener("pageshow", filter);
filter();
