// The review's data. A grant is a number: its position in the listing, and among the sign-off's grant rows.
const { key: reviewKey, access, people, findings, models, gaps, earlier } = JSON.parse(byId("listing").textContent);
const changeTitles = { new: "New", undecided: "Undecided last time", not_revoked: "Not revoked" };
const nothing = gaps.length ? "Nothing in what was read" : "Nothing";

const accessOf = [];
const holderOf = [];
for (const held of access) held.text = fold(`${held.title} ${held.where} ${held.items ?? ""} ${held.lastUse ?? ""}`);
for (const person of people) {
  person.text = fold(`${person.email} ${person.name}`);
  person.findings = (person.findings ?? []).map((i) => findings[i]);
  person.grants = person.access.map((i) => {
    holderOf.push(person);
    return accessOf.push(access[i]) - 1;
  });
}

const describeAccess = ({ title, where }) => title + (where && ` in ${where}`);
const describeLastUse = ({ lastUse }) => lastUse && `Last use: ${lastUse}`;
const describeGrant = (grant) => `${describeAccess(accessOf[grant])} of ${holderOf[grant].email}`;
const describeFinding = ({ title, where }) => title + (where && ` (${where})`);
