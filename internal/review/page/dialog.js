// Asks for a comment, and for consent to a decision on all that the filters show.
let onConfirm;

function ask({ title, confirm, tone = "", comment = "", override = "", overrides = false, warnings = [] }, then) {
  setText("ask-title", title);
  byId("ask-warnings").replaceChildren(...warnings.map((warning) => element("p", "warning", warning)));
  setText("ask-override-text", override);
  byId("ask-override").parentElement.hidden = !override;
  byId("ask-override").checked = overrides;
  byId("ask-comment").value = comment.replaceAll("\n", " ");
  Object.assign(byId("ask-confirm"), { textContent: confirm, className: `primary ${tone}` });
  onConfirm = then;
  byId("ask").showModal();
}

function askComment(grants) {
  const shared = grants.every((grant) => comments[grant] === comments[grants[0]]);
  const warnings = shared ? [] : ["These grants have different comments. This one replaces them all."];
  ask({ title: `Comment on ${describeGrants(grants)}`, confirm: "Set comment", comment: shared ? comments[grants[0]] : "", warnings },
    (comment) => setComment(grants, comment));
}

function revocationWarnings(grants) {
  const totals = new Map();
  for (const grant of grants) {
    const effect = holderOf[grant].caller ? callerWarning : accessOf[grant].effect;
    if (effect) totals.set(effect, (totals.get(effect) ?? 0) + 1);
  }
  return [...totals].map(([effect, total]) => `${count(total, "grant")}: ${effect}`);
}

// Keeping all leaves revocations alone unless asked, since a revocation that is lost among many goes unnoticed.
function askForAllShown(decision) {
  const grants = matchingGrants();
  const revoking = decision === "revoke";
  const [verb, opposite] = revoking ? ["Revoke", "keep"] : ["Keep", "revoke"];
  const contrary = grants.filter((grant) => decisions[grant] === opposite).length;
  const holders = matches.filter((match) => match.grants.length).length;
  ask({
    title: `${verb} ${count(grants.length, "grant")} of ${count(holders, "account")}${pageStarts.length > 1 ? `, on all ${number(pageStarts.length)} pages` : ""}?`,
    confirm: verb,
    tone: decision,
    override: contrary ? `Include the ${count(contrary, "grant")} marked ${opposite}` : "",
    overrides: revoking,
    warnings: revoking ? revocationWarnings(grants) : [],
  }, (comment, override) => decide(grants.filter((grant) => override || decisions[grant] !== opposite), decision, comment || undefined));
}

byId("ask-cancel").addEventListener("click", () => byId("ask").close());
byId("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  byId("ask").close();
  // Pasted text can start with an invisible character, which would hide a formula from commentCell.
  const comment = byId("ask-comment").value.replace(/[\p{Cc}\u200b\ufeff]/gu, " ").trim();
  onConfirm(comment, byId("ask-override").checked);
});
