// Draws people against models. Only the models that someone on this page can open get a column.
const nextDecision = { "": "keep", keep: "revoke", revoke: "" };

function drawCell(grant) {
  const choice = button("cycle", accessOf[grant].short, "");
  return asRow(element("div", `cell ${accessOf[grant].kind}`, choice, accessOf[grant].lastUse && element("div", "muted last-use", accessOf[grant].lastUse)), [grant]);
}

function paintCell(cell, grant) {
  const label = [`${describeGrant(grant)}: ${decisions[grant] || "undecided"}.`, accessOf[grant].items, describeLastUse(accessOf[grant]),
    effectOf(grant), comments[grant]].filter(Boolean).join(" ");
  withAttributes(cell.firstChild, { "aria-label": label, title: label });
}

function drawGrid(shown) {
  const used = new Set(shown.flatMap(({ grants }) => grants.map((grant) => accessOf[grant].model)));
  const columns = models.filter((model) => used.has(model.id));
  const heading = (scope, ...children) => withAttributes(element("th", "", ...children), { scope });
  const head = element("tr", "", heading("col", "Person"), ...columns.map((model) => heading("col", element("div", "muted", model.workspaceName), model.name)));
  const rows = shown.map(({ person, grants }) => {
    const cells = new Map(columns.map((model) => [model.id, element("td", "")]));
    for (const grant of grants) cells.get(accessOf[grant].model).append(drawCell(grant));
    const found = person.findings.map((finding) => tag(finding.severity, finding.title));
    return element("tr", "", heading("row", drawHolder(person), ...found), ...cells.values());
  });
  const hint = element("p", "muted", "Press a role to switch between keep, revoke and undecided. Dashed cells are selective access. ",
    "Revoking a model role deletes the person's data in that model.");
  return element("div", "", hint, element("div", "grid", element("table", "", element("thead", "", head), element("tbody", "", ...rows))));
}
