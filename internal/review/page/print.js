// On paper nothing can be unfolded or paged, so it gets every section and every matching grant.
const printBatch = 200;

// A paragraph for each person, since the screen's layout would fill thousands of sheets.
function printedLine({ person, grants }) {
  const notes = [person.name, person.type !== "user" && `account type ${person.type}`, person.status !== "active" && `status ${person.status}`,
    person.signIn && `last sign-in ${person.signIn}`, ...person.findings.map((finding) => `finding: ${describeFinding(finding)}`)];
  const held = grants.map((grant) => {
    const marks = [describeLastUse(accessOf[grant]), changeTitles[accessOf[grant].change], decisions[grant], comments[grant]].filter(Boolean);
    const { items } = accessOf[grant];
    return describeAccess(accessOf[grant]) + (items ? ` (${items})` : "") + (marks.length ? ` [${marks.join(", ")}]` : "");
  });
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
