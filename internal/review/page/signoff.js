// Writes the sign-off: the review's own CSV, with the decisions and comments of this page in it.
const signOffName = "approved.csv";

// A comment becomes a cell as it does in cell.go and sheet.Escape: an apostrophe keeps a spreadsheet from running or converting it.
function commentCell(comment, convertible) {
  const formula = /^'*\s*[=+\-@＝＋－＠]/.test(comment);
  const inner = comment.replace(/([,;|\t\r\n])(?=(?:['"]|[^\S\t\r\n])*[=+\-@＝＋－＠])/g, "$1'");
  const cell = formula || convertible.test(comment) ? `'${inner}` : inner;
  return /[,;\t"\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

// writeSignOff in html_signoff.go describes the rows.
function signOffLines() {
  const [format, ...rows] = JSON.parse(byId("sign-off").textContent);
  const convertible = new RegExp(format.convertible, "iu");
  const lines = [format.start];
  const strings = [];
  let above = [];
  let grant = 0;
  for (const [listed, ...packed] of rows) {
    above = packed.map((cell, i) => {
      if (typeof cell === "string") return strings[strings.push(cell) - 1];
      return cell ? strings[cell - 1] : above[i] ?? "";
    });
    const cells = [...above];
    if (listed) {
      cells[format.decisionColumn] = decisions[grant];
      if (comments[grant] !== earlierComments[grant]) cells[format.commentColumn] = commentCell(comments[grant], convertible);
      grant++;
    }
    lines.push(`${cells.join(format.separator)}\n`);
  }
  return lines;
}

// Returns the file's name.
function downloadSignOff() {
  const href = URL.createObjectURL(new Blob([signOffLines().join("")], { type: "text/csv" }));
  withAttributes(element("a", ""), { href, download: signOffName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return signOffName;
}
