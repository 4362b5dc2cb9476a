// Keeps the reviewer's changes in this browser. The key changes with the listing, so grant numbers never meet another review.
const storageKey = `anaplan-access-review:${reviewKey}`;
let storageWorks = true;

function withStorage(use) {
  try {
    use(localStorage);
    storageWorks = true;
  } catch {
    storageWorks = false;
  }
  byId("no-storage").hidden = storageWorks;
}

// Grants are grouped by decision and comment, so that one comment on 100,000 grants fits the browser's quota.
function storeChanges() {
  const groups = new Map();
  decisions.forEach((decision, grant) => {
    if (!isChanged(grant)) return;
    const name = `${decision}:${comments[grant]}`;
    if (!groups.has(name)) groups.set(name, { decision, comment: comments[grant], grants: [] });
    groups.get(name).grants.push(grant);
  });
  withStorage((storage) => {
    // Removing comes first: if the write fails, a reload must not bring back decisions that were changed since.
    storage.removeItem(storageKey);
    if (groups.size) storage.setItem(storageKey, JSON.stringify([...groups.values()]));
  });
}

const isStoredGroup = ({ decision, comment, grants }) =>
  ["keep", "revoke", ""].includes(decision) && typeof comment === "string" && grants.every((grant) => Number.isInteger(grant) && grant in accessOf);

// Returns the number of grants that the stored work changes.
function restoreChanges() {
  let restored = 0;
  withStorage((storage) => {
    const groups = JSON.parse(storage.getItem(storageKey) ?? "[]");
    if (!groups.every(isStoredGroup)) throw new Error("The stored work is damaged.");
    Object.assign(decisions, earlierDecisions);
    Object.assign(comments, earlierComments);
    for (const { decision, comment, grants } of groups) {
      for (const grant of grants) [decisions[grant], comments[grant]] = [decision, comment];
      restored += grants.length;
    }
  });
  return restored;
}
