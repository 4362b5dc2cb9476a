// Chooses the people and grants that the listing shows.
const selects = ["workspace", "model", "kind", "who", "state"].map(byId);
const gridShown = () => byId("as-grid").getAttribute("aria-pressed") === "true";

// Each match is a person with those of their grants that pass the filters.
let matches = [];

function personPasses(person, who) {
  if (who === "findings") return person.findings.length > 0;
  return !who || person.status === who || person.type === who || person.findings.some((finding) => finding.rule === who);
}

function statePasses(grant, state) {
  if (state === "changed") return isChanged(grant);
  if (state in changeTitles) return accessOf[grant].change === state;
  return !state || (decisions[grant] || "open") === state;
}

function findMatches() {
  const search = fold(byId("search").value.trim());
  const [workspace, model, kind, who, state] = selects.map((select) => select.value);
  const grid = gridShown();
  const passes = access.map((held) => (!workspace || held.workspace === workspace) && (!model || held.model === model) && (!grid || held.model) &&
    (!kind || held.kind === kind || (kind === "privileged" && held.privileged)));
  // A whole address means that person alone: ann@example.com is also a part of joann@example.com.
  const named = search.includes("@") ? people.filter((person) => fold(person.email) === search) : [];
  const words = search.split(/\s+/).filter(Boolean);
  matches = [];
  for (const person of named.length ? named : people) {
    if (!personPasses(person, who)) continue;
    const rest = words.filter((word) => !person.text.includes(word));
    const grants = person.grants.filter((grant, i) =>
      passes[person.access[i]] && statePasses(grant, state) && rest.every((word) => accessOf[grant].text.includes(word)));
    if (grants.length || !(rest.length || workspace || model || kind || state || grid)) matches.push({ person, grants });
  }
}

const matchingGrants = () => matches.flatMap((match) => match.grants);

function describeMatches() {
  const search = byId("search").value.trim();
  const chosen = [search && `"${search}"`, ...selects.map((select) => select.value && select.selectedOptions[0].text), gridShown() && "access to models"].filter(Boolean);
  const grants = count(matches.reduce((sum, match) => sum + match.grants.length, 0), "grant");
  if (!chosen.length) return `${grants}, ${count(people.length, "account")}.`;
  return `${grants}, ${number(matches.length)} of ${count(people.length, "account")}. Filtered by ${chosen.join(", ")}.`;
}

// The top of the page has the gaps of the whole review. This repeats them where an empty result could be taken for "no access".
function describeGaps() {
  if (!byId("search").value && !selects.some((select) => select.value) && !gridShown()) return "";
  const model = byId("model").value;
  const workspace = byId("workspace").value || models.find(({ id }) => id === model)?.workspace;
  const inView = (gap) => (!workspace || !gap.workspace || gap.workspace === workspace) && (!model || !gap.model || gap.model === model);
  const unread = new Set(gaps.filter(inView).map((gap) => gap.source));
  return unread.size ? `Not fully read: ${[...unread].join(", ")}. Access that is not listed here may still be held.` : "";
}
