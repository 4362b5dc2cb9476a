// Draws people with their grants. A row is anything that can be decided, and grantsOfRow says what it stands for.
const grantsOfRow = new WeakMap();

function asRow(node, grants) {
  node.classList.add("row");
  grantsOfRow.set(node, grants);
  return node;
}

function drawHolder(person) {
  const about = element("div", "about", person.name && element("bdi", "muted", person.name),
    person.type === "integration" && tag("low", "Integration"), person.type === "visitor" && tag("medium", "Visitor"),
    person.status === "deactivated" && tag("", "Deactivated"), person.status === "unknown" && tag("", "Status unknown"),
    person.caller && tag("", "Ran this review"));
  return element("div", "holder", element("b", "", person.email), about, person.signIn && element("div", "muted sign-in", `Last sign-in: ${person.signIn}`));
}

function drawFinding(finding) {
  return element("div", `finding ${finding.severity}`, element("strong", "", `${finding.severity}: `), `${describeFinding(finding)}. `, element("span", "muted", finding.detail));
}

function drawChoices(suffix, subject) {
  return element("div", "choices", button("keep", `Keep${suffix}`, `Keep${suffix}: ${subject}`), button("revoke", `Revoke${suffix}`, `Revoke${suffix}: ${subject}`),
    button("comment", "Comment", `Comment: ${subject}`));
}

function drawItems(items) {
  if (items.length <= 120) return element("div", "items", items);
  return element("details", "aside", element("summary", "", `${items.slice(0, 100)}\u2026`), items);
}

function drawGrant(grant) {
  const held = accessOf[grant];
  const what = element("div", "what", element("span", "where", `${held.where || "Tenant"}: `), element("span", held.privileged ? "privileged" : "", held.title),
    held.change && " ", held.change && tag(held.change, changeTitles[held.change]), held.items && drawItems(held.items),
    held.lastUse && element("div", "muted last-use", describeLastUse(held)));
  return asRow(element("div", "grant", what, drawChoices("", describeGrant(grant)), element("div", "effect"), element("div", "remark")), [grant]);
}

function drawPerson({ person, grants }) {
  const hidden = person.grants.length - grants.length;
  const side = element("div", "", drawHolder(person), ...person.findings.map(drawFinding),
    grants.length > 1 && asRow(element("div", "whole", drawChoices(hidden ? ` these ${number(grants.length)}` : " all", person.email)), grants));
  const lines = element("div", "grants", !grants.length && element("span", "muted", nothing));
  for (const grant of grants) lines.append(drawGrant(grant));
  if (hidden) lines.append(withAttributes(element("a", "who", `Show ${count(hidden, "more grant")} of this person`), { href: "#access", "data-who": person.email }));
  return withAttributes(element("div", "person", side, lines), { role: "listitem" });
}

function drawList(shown) {
  return withAttributes(element("div", "", ...shown.map(drawPerson)), { role: "list" });
}

const callerWarning = "This account ran the review, and an apply refuses to take access from its own caller.";

// What a decision leads to, where the reviewer might not expect it.
function effectOf(grant) {
  const { effect, workspace, model, kind } = accessOf[grant];
  if (decisions[grant] === "revoke") return holderOf[grant].caller ? `${callerWarning} ${effect}` : effect;
  if (!model) return "";
  const revoked = holderOf[grant].grants.filter((other) => decisions[other] === "revoke").map((other) => accessOf[other]);
  if (revoked.some((held) => held.entersWorkspace && held.workspace === workspace)) return "Lost as well, since the person leaves this workspace.";
  const losesRole = kind === "selective_access" && revoked.some((held) => held.kind === "model_role" && held.model === model);
  return losesRole ? "Lost as well, since the person loses the model role." : "";
}

// Rows are painted in place, so that the focus and the scroll position stay.
function paintRows() {
  for (const row of byId("people").querySelectorAll(".row")) {
    const grants = grantsOfRow.get(row);
    const [first] = grants;
    const decision = grants.every((grant) => decisions[grant] === decisions[first]) ? decisions[first] : "";
    row.dataset.decision = decision;
    for (const choice of row.querySelectorAll("button.keep, button.revoke")) choice.setAttribute("aria-pressed", choice.dataset.action === decision);
    if (row.matches(".grant")) {
      row.querySelector(".effect").textContent = effectOf(first);
      row.querySelector(".remark").textContent = comments[first];
    }
    if (row.matches(".cell")) paintCell(row, first);
  }
}
