// What the keys and buttons do.

// `said` tells the user what was done, and later what was undone.
function edit(change, said) {
  addEdit({ ...change, said });
  undone.length = 0;
  applyEdits();
  drawVerdicts();
  drawLists();
  say(`${said}.`);
}

function judge(verdict, step) {
  const item = items[current], list = item && listOf(item);
  if (!item) return;
  if (!list) return say(`${item.name} is in no list. Put it in one with Move or New list.`);
  const other = accepted.get(keyOf(item.name));
  const done = { right: "Accepted", wrong: "Rejected", "": "Cleared" }[verdict];
  const taken = verdict === "right" && other && other !== list ? `, and took it out of ${titleOf(other)}` : "";
  edit({ verdicts: [[list.name, item.name, verdict]] }, `${done} ${item.name} in ${titleOf(list)}${taken}`);
  if (step) select(current + step);
}

// Calls `then` with the name of a list, old or new, unless the user cancels.
function askForList(question, initial, then) {
  byId("question").textContent = question;
  byId("choices").replaceChildren(...orderedLists().map((list) => new Option("", list.name)));
  byId("answer").value = initial;
  byId("ask").onsubmit = ({ submitter }) => {
    const answer = byId("answer").value.replace(/\s/g, " ").trim();
    // The commands take labels that differ only in case or width for one.
    const isSame = (name) => keyOf(name).toLowerCase() === keyOf(answer).toLowerCase();
    const known = lists.has(answer) ? answer : [...lists.keys()].find((name) => name !== initial && isSame(name));
    if (submitter.value === "ok" && answer) then(known ?? answer);
  };
  byId("ask").showModal();
  byId("answer").select();
}

function move() {
  const item = items[current], name = item?.name ?? place.query;
  if (!name) return;
  askForList(`Move ${name} to the list`, "", (target) => {
    const from = item && (place.query || item.percent !== undefined ? listOf(item) : homeOf(name));
    const left = from && from.name !== target ? [[from.name, name, "wrong"]] : [];
    edit({ start: target, verdicts: [...left, [target, name, "right"]] }, `Moved ${name} to ${target}`);
    if (!item) show();
  });
}

function startList() {
  const name = items[current]?.name ?? place.query;
  if (!name) return;
  askForList(`Start a list from ${name}, and call it`, `${name}の仲間`, (target) => {
    const said = lists.has(target) ? `Added ${name} to ${target}` : `Started ${target} from ${name}`;
    edit({ start: target, verdicts: [[target, name, "right"]] }, said);
    byId("search").value = byId("heading").value = "";
    show({ list: target, name: "", query: "", candidates: "yes" });
  });
}

function rename(isMerge) {
  const list = openList();
  if (!list || place.query) return;
  const question = isMerge ? `Merge ${titleOf(list)} into the list` : `Rename ${titleOf(list)} to`;
  askForList(question, isMerge ? "" : list.name, (target) => {
    if (target === list.name) return;
    if (isMerge && !lists.has(target)) return say(`There is no list ${target}.`);
    const said = lists.has(target) ? `Merged ${titleOf(list)} into ${target}` : `Renamed ${titleOf(list)} to ${target}`;
    edit({ rename: [list.name, target] }, said);
    show({ list: target });
  });
}

// Shows the place of an edit that was undone or redone.
function showEdit({ verdicts, rename }) {
  applyEdits();
  const [list, name] = verdicts?.[0] ?? [rename[0], place.name];
  const at = items.findIndex((item) => item.name === name && listOf(item) === findList(list));
  if (rename || at < 0 || !openList()) return goTo(findList(list) ?? openList(), name);
  drawVerdicts();
  drawLists();
  select(at);
}

function undo() {
  followOtherTabs();
  const last = removeEdit(editIds().at(-1));
  say(last ? `Undone: ${last.said}. Shift+z redoes it.` : "There is nothing to undo.");
  if (!last) return;
  undone.push(last);
  showEdit(last);
}

function redo() {
  const last = undone.pop();
  say(last ? `${last.said}.` : "There is nothing to redo.");
  if (!last) return;
  addEdit(last);
  showEdit(last);
}

function stepList(step) {
  const shown = shownLists();
  if (shown.length) goTo(shown.at((shown.indexOf(openList()) + step) % shown.length));
}

function search() {
  const query = byId("search").value.trim();
  document.body.classList.remove("browsing");
  if (query !== place.query) show({ query, name: query ? "" : lastNames.get(place.list) ?? "" });
}

function download(rowsOfLists, file, isWanted) {
  followOtherTabs();
  const ordered = orderedLists().filter(isWanted);
  const rows = rowsOfLists([...ordered.filter((list) => list.isEdited), ...ordered.filter((list) => !list.isEdited)]);
  if (rows.length === 1) return say("You have not edited a list yet. All lists downloads the catalogue as it is.");
  saveTable(rows, file);
  say(`Downloaded ${file}, with ${counted(rows.length - 1, "row")}.`);
}

async function upload({ target }) {
  const [file] = target.files, verdicts = tableVerdicts(await file.text());
  target.value = "";
  byId("download").close();
  if (!verdicts.length) return say(`${file.name} holds no verdicts. Choose a table that this page wrote.`);
  edit({ verdicts }, `Took ${counted(verdicts.length, "verdict")} from ${file.name}`);
  show();
}

function forget() {
  followOtherTabs();
  if (!confirm(`Forget ${counted(edits.size, "edit")} of ${data.source}? This cannot be undone.`)) return;
  editIds().forEach(removeEdit);
  applyEdits();
  goTo(openList());
}

function followOtherTabs() {
  if (!readEdits()) return;
  applyEdits();
  if (openList()?.name !== place.list) return show();
  drawVerdicts();
  drawLists();
}

const ACTIONS = {
  j: () => select(current + 1),
  k: () => select(current - 1),
  l: () => stepList(1),
  p: () => stepList(-1),
  y: () => judge("right", 1),
  n: () => judge("wrong", 1),
  u: () => judge("", 0),
  m: move,
  s: startList,
  r: () => rename(false),
  g: () => rename(true),
  c: () => place.query || show({ candidates: place.candidates ? "" : "yes", name: place.candidates ? lastNames.get(place.list) ?? "" : "" }),
  o: () => homeOf(place.name) && goTo(homeOf(place.name), place.name),
  z: (event) => (event.shiftKey ? redo() : undo()),
  d: () => byId("download").showModal(),
  h: () => byId("help").showModal(),
};
const SYNONYMS = { arrowdown: "j", arrowup: "k", arrowright: "l", arrowleft: "p", "?": "h" };

// One after another, and each on the rows that the one before has led to.
let acting = Promise.resolve();
function act(key, event) {
  acting = acting.then(() => drawing).then(() => { ACTIONS[key](event); }).catch(reportError);
}

// Caps Lock gives capitals. An input method gives full-width letters, kana or "Process", and then
// the key's position tells which it was.
function keyName(event) {
  const key = event.key.normalize("NFKC").toLowerCase();
  if (/^[ -~]+$/.test(key) && key !== "process" && key !== "unidentified") return key;
  return event.code === "Slash" ? "/" : event.code.replace(/^Key/, "").toLowerCase();
}

function onKey(event) {
  const field = byId("search"), name = keyName(event), key = SYNONYMS[name] ?? name;
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (event.target === byId("heading") && name.startsWith("arrow")) return;
  if (event.target === field) {
    // Safari ends the composition before it reports the key that did so, with the code 229.
    if (event.isComposing || event.keyCode === 229) {
      if (name === "escape") event.preventDefault(); // or the browser would empty the field
      return;
    }
    if (!["enter", "escape", "arrowdown", "arrowup"].includes(name)) return;
    field.blur();
  }
  if (key === "escape") {
    field.value = "";
    search();
  } else if (key === "/") {
    field.focus();
    field.select();
  } else if (Object.hasOwn(ACTIONS, key)) {
    act(key, event);
  } else {
    return;
  }
  event.preventDefault();
}

function listen() {
  addEventListener("keydown", onKey);
  addEventListener("storage", followOtherTabs);
  addEventListener("focus", followOtherTabs);
  addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
  for (const button of document.querySelectorAll("[data-key]")) {
    button.onclick = (event) => act(button.dataset.key, event);
    button.title = `Key: ${button.dataset.key}`;
  }
  byId("search").addEventListener("input", (event) => event.isComposing || search());
  byId("search").addEventListener("compositionend", search);
  byId("heading").onchange = drawLists;
  byId("browse").onclick = () => document.body.classList.toggle("browsing");
  byId("new").hidden = !data.newNames.length;
  byId("new").onclick = () => {
    byId("search").value = NEW_NAMES;
    search();
  };
  byId("download-edited").onclick = () => download(listRows, "lists.tsv", (list) => list.isEdited);
  byId("download-all").onclick = () => download(listRows, "lists.tsv", () => true);
  byId("download-seeds").onclick = () => download(seedRows, "seeds.tsv", (list) => list.isEdited);
  byId("upload").onchange = upload;
  byId("forget").onclick = forget;
}

part("opening").then((opening) => {
  data = opening;
  readEdits();
  applyEdits();
  drawHeadings();
  listen();
  const kept = new URLSearchParams(location.hash.slice(1));
  for (const name of Object.keys(place)) place[name] = kept.get(name) ?? place[name];
  byId("search").value = place.query;
  for (const each of document.querySelectorAll(".source")) each.textContent = data.source;
  return show();
}).catch((error) => say(`This page could not be opened (${error}). Write it again with meikan review, or try a newer browser.`));
