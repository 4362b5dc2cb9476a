// Splits the matches into pages, so that the document stays small whatever the size of the tenant.
const peoplePerPage = 50;
const grantsPerPage = 400;
let pageStarts = [0];
let page = 0;

function paginate() {
  pageStarts = [0];
  let grants = 0;
  matches.forEach((match, i) => {
    if (i - pageStarts.at(-1) === peoplePerPage || grants >= grantsPerPage) {
      pageStarts.push(i);
      grants = 0;
    }
    grants += match.grants.length;
  });
}

function showPage(wanted) {
  page = wanted;
  const shown = matches.slice(pageStarts[page], pageStarts[page + 1]);
  byId("people").replaceChildren(!shown.length ? element("p", "muted", "Nothing matches.") : gridShown() ? drawGrid(shown) : drawList(shown));
  paintRows();
  byId("pager").hidden = pageStarts.length < 2;
  byId("position").textContent = `Page ${number(page + 1)} of ${number(pageStarts.length)}`;
  byId("previous").disabled = page === 0;
  byId("next").disabled = page === pageStarts.length - 1;
}

// Returns false at either end.
function turnPage(by) {
  if (!(page + by in pageStarts)) return false;
  showPage(page + by);
  byId("access").scrollIntoView();
  return true;
}

function showMatches() {
  findMatches();
  paginate();
  setText("status", describeMatches());
  setText("gaps", describeGaps());
  byId("keep-shown").disabled = byId("revoke-shown").disabled = !matches.some((match) => match.grants.length);
  showPage(0);
}

function showOnly(id, value) {
  for (const control of [byId("search"), ...selects]) control.value = "";
  byId(id).value = value;
  showMatches();
}
