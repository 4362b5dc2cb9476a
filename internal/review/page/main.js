// Shows the progress, and connects the controls.
let unsaved = false;

function showProgress(message) {
  const totals = tally();
  Object.assign(byId("meter"), { max: decisions.length || 1, value: totals.keep + totals.revoke });
  setText("progress", `${number(totals.keep + totals.revoke)} of ${number(decisions.length)} decided: ${number(totals.keep)} keep, ${number(totals.revoke)} revoke`);
  setText("data-loss", totals.deletesData ? `${number(totals.deletesData)} ${totals.deletesData === 1 ? "deletes" : "delete"} model data` : "");
  byId("message").textContent = message;
  byId("undo").disabled = !undoSteps.length;
  byId("start-again").disabled = !decisions.some((_, grant) => isChanged(grant));
  paintRows();
}

function save() {
  const name = downloadSignOff();
  const open = tally()[""];
  unsaved = false;
  byId("message").textContent = `Downloading ${name}. ${open ? `${count(open, "grant")} in it ${open === 1 ? "is" : "are"} undecided.` : "Every grant is decided."}`;
}

function showSection(id) {
  for (const link of document.querySelectorAll("#tabs a")) {
    const current = link.hash === `#${id}`;
    link.setAttribute("aria-current", current);
    byId(link.hash.slice(1)).classList.toggle("away", !current);
  }
}

function chooseView(grid) {
  byId("as-grid").setAttribute("aria-pressed", grid);
  byId("as-list").setAttribute("aria-pressed", !grid);
}

const toggle = (decision) => (grants) => decide(grants, grants.every((grant) => decisions[grant] === decision) ? "" : decision);
const rowActions = { keep: toggle("keep"), revoke: toggle("revoke"), comment: askComment, cycle: (grants) => decide(grants, nextDecision[decisions[grants[0]]]) };

for (const [id, onClick] of Object.entries({
  save,
  undo,
  "start-again": startAgain,
  "keep-shown": () => askForAllShown("keep"),
  "revoke-shown": () => askForAllShown("revoke"),
  "as-list": () => { chooseView(false); showMatches(); },
  "as-grid": () => { chooseView(true); showMatches(); },
  "more-filters": () => byId("more-filters").setAttribute("aria-expanded", byId("filters").classList.toggle("expanded")),
  clear: () => showOnly("search", ""),
  previous: () => turnPage(-1),
  next: () => turnPage(1),
  print: () => window.print(),
})) byId(id).addEventListener("click", onClick);

byId("filters").addEventListener("input", showMatches);
byId("people").addEventListener("click", ({ target, detail: clicks }) => {
  const { action } = target.dataset;
  // The second half of a double click would take the decision back.
  if (action && (clicks < 2 || action === "cycle")) rowActions[action](grantsOfRow.get(target.closest(".row")));
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  showSection(link.hash.slice(1));
  const { who, filter, value } = link.dataset;
  if (!who && !filter) return;
  chooseView(false);
  showOnly(filter ?? "search", value ?? who);
  byId("access").focus();
});
document.addEventListener("decisionchange", ({ detail }) => {
  unsaved = true;
  storeChanges();
  showProgress(detail);
});

// Without this, two tabs of one review would overwrite each other's work.
window.addEventListener("storage", ({ key }) => {
  if (key !== storageKey) return;
  restoreChanges();
  undoSteps.length = 0;
  showProgress("Took over the changes from another tab.");
});
window.addEventListener("beforeunload", (event) => {
  if (unsaved && !storageWorks) event.preventDefault();
});

const restored = restoreChanges();
showSection("access");
showMatches();
showProgress(restored ? `Restored your changes to ${count(restored, "grant")}.` : "");
