// What is decided for each grant, and the steps that led there.
const earlierDecisions = accessOf.map(() => "");
const earlierComments = accessOf.map(() => "");
for (const { decision, comment, grants } of earlier) {
  for (const grant of grants) [earlierDecisions[grant], earlierComments[grant]] = [decision, comment];
}

const decisions = [...earlierDecisions];
const comments = [...earlierComments];
const undoSteps = [];
const maxUndoSteps = 200;

const isChanged = (grant) => decisions[grant] !== earlierDecisions[grant] || comments[grant] !== earlierComments[grant];

// Sets each grant to what next returns for it, as one step that can be undone.
function update(label, grants, next) {
  const before = [];
  for (const grant of grants) {
    const { decision = decisions[grant], comment = comments[grant] } = next(grant);
    if (decision === decisions[grant] && comment === comments[grant]) continue;
    before.push([grant, decisions[grant], comments[grant]]);
    [decisions[grant], comments[grant]] = [decision, comment];
  }
  if (!before.length) return;
  if (undoSteps.push({ label, before }) > maxUndoSteps) undoSteps.shift();
  announceChange(`${label}.`);
}

const describeGrants = (grants) => (grants.length === 1 ? describeGrant(grants[0]) : count(grants.length, "grant"));

// A comment that is left undefined stays as it is.
function decide(grants, decision, comment) {
  update(`Marked ${decision || "undecided"}: ${describeGrants(grants)}`, grants, () => ({ decision, comment }));
}

function setComment(grants, comment) {
  update(`Commented on ${describeGrants(grants)}`, grants, () => ({ comment }));
}

function startAgain() {
  update("Dropped all changes", accessOf.keys(), (grant) => ({ decision: earlierDecisions[grant], comment: earlierComments[grant] }));
}

function undo() {
  const step = undoSteps.pop();
  if (!step) return;
  for (const [grant, decision, comment] of step.before) [decisions[grant], comments[grant]] = [decision, comment];
  announceChange(`Undone. ${step.label}.`);
}

function announceChange(message) {
  document.dispatchEvent(new CustomEvent("decisionchange", { detail: message }));
}

function tally() {
  const totals = { keep: 0, revoke: 0, "": 0, deletesData: 0 };
  decisions.forEach((decision, grant) => {
    totals[decision]++;
    if (decision === "revoke" && accessOf[grant].deletesData) totals.deletesData++;
  });
  return totals;
}
