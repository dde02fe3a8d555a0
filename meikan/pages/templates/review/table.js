// The tables that from-table and from-seeds read. They take a row with no verdict as right.

// A spreadsheet would run a cell that starts like a formula. Meikan takes the apostrophe off.
function tableCell(text) {
  const guarded = text.replace(/^\s*[=+\-@']/, "'$&").replace(/[\t\r\n]/g, " ");
  return guarded.includes('"') ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function cellText(cell) {
  return (cell.startsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell).replace(/^'/, "");
}

const rejectedRows = (list) => namesWith(list, "wrong").map((name) => [name, list.name, "wrong"]);

// A name has one label in a gazetteer, so it is kept in the first list that has it.
function listRows(chosen) {
  const kept = new Map(chosen.map((list) => [list, keptNames(list)]));
  const members = new Set([...kept.values()].flat().map(keyOf)), written = new Set();
  const rows = [["name", "label", "verdict", "canonical"]];
  for (const [list, names] of kept) {
    for (const name of names) {
      if (written.has(keyOf(name))) continue;
      written.add(keyOf(name));
      const [canonical, ...others] = formsOf(name);
      const variants = keyOf(canonical) === keyOf(name) ? others : [];
      rows.push([name, list.name, verdictOf(list, name), ""]);
      for (const form of variants) {
        if (!members.has(keyOf(form)) && verdictOf(list, form) !== "wrong") rows.push([form, list.name, "", name]);
      }
    }
    for (const row of rejectedRows(list)) rows.push([...row, ""]);
  }
  return rows;
}

function seedRows(chosen) {
  const rows = (list) => [...seedsOf(list).map((name) => [name, list.name, verdictOf(list, name)]), ...rejectedRows(list)];
  return [["name", "label", "verdict"], ...chosen.flatMap(rows)];
}

function saveTable(rows, download) {
  const lines = rows.map((row) => `${row.map(tableCell).join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/tab-separated-values" }));
  Object.assign(document.createElement("a"), { href, download }).click();
}

// The verdicts in a table that this page wrote, each as a list, a name and a verdict.
function tableVerdicts(text) {
  const rows = text.split(/\r?\n/).map((line) => line.split("\t").map(cellText));
  const judged = rows.filter(([name, , verdict]) => name && (verdict === "right" || verdict === "wrong"));
  return judged.map(([name, list, verdict]) => [list, name, verdict]);
}
