// Shortcuts. Letters work only while the focus is in the listing, so that they never take a key from a field or a screen reader.
const rowsOnPage = () => [...byId("people").querySelectorAll(".row")];

function focusRow(row) {
  row?.querySelector("button").focus();
}

// Goes to the nearest row in that direction that fits, turning pages as needed.
function moveFrom(row, by, fits = () => true) {
  const inOrder = () => (by > 0 ? rowsOnPage() : rowsOnPage().reverse());
  let rows = inOrder();
  rows = rows.slice(rows.indexOf(row) + 1);
  while (!rows.some(fits) && turnPage(by)) rows = inOrder();
  focusRow(rows.find(fits));
}

// The next row is never one that would decide more than this one did.
function decideAndAdvance(row, decision) {
  decide(grantsOfRow.get(row), decision);
  const person = row.closest(".person");
  moveFrom(row, 1, (next) => (row.matches(".whole") ? !person.contains(next) : !next.matches(".whole")));
}

const rowKeys = {
  arrowdown: (row) => moveFrom(row, 1),
  arrowup: (row) => moveFrom(row, -1),
  k: (row) => decideAndAdvance(row, "keep"),
  r: (row) => decideAndAdvance(row, "revoke"),
  c: (row) => askComment(grantsOfRow.get(row)),
  u: undo,
  "/": () => byId("search").focus(),
};

function shortcutFor({ key, target, ctrlKey, metaKey, altKey, shiftKey, repeat }) {
  const name = key?.toLowerCase() ?? "";
  if (altKey || byId("ask").open) return undefined;
  if (ctrlKey || metaKey) {
    if (name === "s") return save;
    return name === "z" && !shiftKey && !target.matches("input") ? undo : undefined;
  }
  if (target.id === "search" && (name === "enter" || name === "arrowdown")) return () => focusRow(rowsOnPage()[0]);
  // A key that is held down would decide grants that nobody has read.
  if (repeat && !name.startsWith("arrow")) return undefined;
  const row = target.closest(".row");
  return row && Object.hasOwn(rowKeys, name) ? () => rowKeys[name](row) : undefined;
}

document.addEventListener("keydown", (event) => {
  const shortcut = shortcutFor(event);
  if (!shortcut) return;
  event.preventDefault();
  shortcut();
});
