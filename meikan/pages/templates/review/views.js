// Drawing the three panes: the lists, the names of one list or search, and the current name.
const FOUND = 200, CANDIDATES = 100, SIMILAR = 12;
const NEW_NAMES = "is:new"; // a search that finds what the last update has brought

// Where the user is. It is kept in the address, so that a reload comes back to it.
const place = { list: null, name: "", query: "", candidates: "" };
const lastNames = new Map(); // in each list, to come back to
let items = [], current = 0; // the rows shown, each with a name
let drawing = Promise.resolve(), showings = 0;

// Children are appended as nodes or strings, so nothing of the user's is ever read as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
const titleOf = (list) => list.name || "Rejected from every list";
const say = (message) => { byId("status").textContent = message; };
const openList = () => findList(place.list);
const listOf = (item) => (place.query ? homeOf(item.name) : openList());
const listButton = (list, name) => element("button", { onclick: () => goTo(list, name) }, titleOf(list));

function newListEntry(list) {
  const names = list.isEdited ? keptNames(list) : list.sources[0].names;
  const size = element("small", {}, `${names.length.toLocaleString("en")}${list.isEdited ? " ✎" : ""}`);
  const title = element("b", {}, titleOf(list), size), firsts = element("small", {}, names.slice(0, 6).join("、"));
  return element("button", { onclick: () => goTo(findList(list.name)), tabIndex: -1 }, title, firsts);
}

const uneditedEntry = remembered((name) => newListEntry(lists.get(name)));
const shownLists = () => orderedLists().filter((list) => ["", list.heading].includes(byId("heading").value));

function drawLists() {
  const holder = byId("lists"), shown = shownLists();
  shown.forEach((list, at) => {
    const entry = list.isEdited ? newListEntry(list) : uneditedEntry(list.name), old = holder.children[at];
    entry.classList.toggle("current", list === openList());
    if (entry !== old) old ? old.replaceWith(entry) : holder.append(entry);
  });
  while (holder.children.length > shown.length) holder.lastChild.remove();
}

function drawHeadings() {
  const headings = new Set([...data.catalogue.map((list) => list.heading), "Your lists"]);
  byId("heading").append(new Option("All lists, best first", ""), ...[...headings].map((each) => new Option(each, each)));
}

function newRow(item) {
  const verdictButton = (verdict, className, sign) => {
    const onclick = () => {
      select(items.indexOf(item));
      judge(verdictOf(listOf(item), item.name) === verdict ? "" : verdict, 0);
    };
    return element("button", { className, onclick, title: className, tabIndex: -1 }, sign);
  };
  const variants = formsOf(item.name).filter((form) => form !== item.name).join("、");
  item.figure = element("span", { className: "figure" });
  item.row = element(
    "div",
    { className: "row", onclick: () => select(items.indexOf(item)) },
    verdictButton("right", "accept", "✓"),
    verdictButton("wrong", "reject", "✗"),
    element("span", { className: "words" }, element("span", { className: "name" }, item.name), element("small", {}, variants)),
    item.figure,
  );
  return item.row;
}

// The rows stay where they are, so that a verdict never moves another name under the cursor.
function drawVerdicts() {
  for (const item of items) {
    const list = listOf(item), verdict = verdictOf(list, item.name);
    for (const each of ["right", "wrong"]) item.row.classList.toggle(each, verdict === each);
    const isRanked = item.percent !== undefined, home = isRanked ? accepted.get(keyOf(item.name)) : homeOf(item.name);
    const figure = home && (place.query || home !== list) ? `in ${titleOf(home)}` : isRanked ? `${item.percent}%` : "";
    const shown = item.rise ? `${item.rise} ${figure}` : figure;
    if (item.figure.textContent !== shown) item.figure.textContent = shown;
  }
  const list = place.query ? undefined : openList();
  byId("tools").hidden = !list;
  byId("toggle").textContent = place.candidates ? "Members" : "Candidates";
  byId("title").textContent = list ? titleOf(list) : place.query === NEW_NAMES ? "New names" : place.query || "No lists";
  const judged = (verdict, word) => (namesWith(list, verdict).length ? `, ${namesWith(list, verdict).length} ${word}` : "");
  const tally = list && counted(keptNames(list).length, "name") + judged("right", "accepted") + judged("wrong", "rejected");
  byId("tally").textContent = list && place.candidates ? `Candidates to add to its ${tally}` : tally ?? "";
}

async function searchResults(query) {
  const own = [...lists.values()].flatMap((list) => [...list.verdicts.values()].map(({ name }) => name));
  const names = await findNames(query, [...own, ...data.grown.lists.flatMap((list) => list.names)]);
  const { held, all } = data.nouns;
  const notes = [names.length > FOUND ? `These are the first ${FOUND} of ${counted(names.length, "name")}.` : `Found ${counted(names.length, "name")}.`];
  if (all > held) notes.push(`The page has the text's ${held.toLocaleString("en")} commonest nouns. For a rarer one, use meikan inspect with --noun.`);
  if (!names.length) notes.push("You can still put what you typed in a list, with Move or New list.");
  const matches = orderedLists().filter((list) => folded(list.name).includes(folded(query))).slice(0, 20);
  return { found: names.slice(0, FOUND).map((name) => ({ name })), note: notes.join(" "), matches };
}

function newNames() {
  const found = data.newNames.map(([name, before, now]) => ({ name, rise: `${before} → ${now}` }));
  return { found, note: `The last update brought ${counted(found.length, "new or risen name")}. The counts are mentions before it and now.` };
}

async function contents({ query, candidates }, list) {
  if (query === NEW_NAMES) return newNames();
  if (query) return searchResults(query);
  if (!list) return { found: [], note: "Search a name, and start a list from it." };
  const members = membersOf(list);
  if (!candidates) return { found: members, note: "Candidates shows more names like these." };
  const keys = new Set(members.map(({ name }) => keyOf(name)));
  const seeds = [...new Set([...seedsOf(list), ...keptNames(list).slice(0, 10)])];
  const names = await nearest(seeds, CANDIDATES, (name) => !keys.has(keyOf(name)));
  const note = names.length ? "These candidates are not in the list until you accept them." : "No other name is like these.";
  return { found: names.map((name) => ({ name })), note };
}

// Go to a place. Keys that are pressed meanwhile wait for `drawing`.
function show(changes = {}) {
  Object.assign(place, changes);
  place.list = (openList() ?? orderedLists()[0])?.name ?? null;
  const showing = ++showings;
  drawing = contents(place, openList()).then(({ found, note, matches = [] }) => {
    if (showing !== showings) return;
    items = found;
    const rows = document.createDocumentFragment();
    for (const item of items) rows.append(newRow(item));
    byId("rows").replaceChildren(rows);
    byId("matches").replaceChildren(...matches.map((list) => listButton(list)));
    byId("note").textContent = note;
    byId("scroller").scrollTop = 0;
    drawVerdicts();
    drawLists();
    byId("lists").querySelector(".current")?.scrollIntoView({ block: "nearest" });
    const kept = items.findIndex(({ name }) => keyOf(name) === keyOf(place.name));
    select(kept >= 0 || place.query ? kept : items.findIndex(({ name }) => !verdictOf(openList(), name)));
  });
  return drawing;
}

function goTo(list, name = lastNames.get(list?.name) ?? "") {
  byId("search").value = "";
  document.body.classList.remove("browsing");
  return show({ list: list?.name, name, query: "", candidates: "" });
}

function select(at) {
  items[current]?.row.classList.remove("current");
  current = Math.max(Math.min(at, items.length - 1), 0);
  const item = items[current];
  item?.row.classList.add("current");
  item?.row.scrollIntoView({ block: "nearest" });
  place.name = item?.name ?? "";
  if (!place.query && !place.candidates) lastNames.set(place.list, place.name);
  byId("detail").replaceChildren(...(item ? [element("h2", {}, item.name)] : []));
  if (item) describe(item, byId("detail").firstChild);
  keepPlace();
}

// A browser ignores a page that changes its address too often.
let placeTimer;
function keepPlace() {
  clearTimeout(placeTimer);
  placeTimer = setTimeout(() => {
    const given = Object.entries(place).filter(([, value]) => value);
    history.replaceState(null, "", `#${new URLSearchParams(given)}`);
  }, 100);
}

// A similar name gets a row of its own, so that the keys act on the name that the panel shows.
function visit(name) {
  const at = items.findIndex((item) => keyOf(item.name) === keyOf(name));
  if (at >= 0) return select(at);
  items.splice(current + 1, 0, { name });
  items[current].row.after(newRow(items[current + 1]));
  drawVerdicts();
  select(current + 1);
}

function section(title, children, className = "chips") {
  return children.length ? [element("h3", { lang: "en" }, title), element("div", { className }, ...children)] : [];
}

const reasons = remembered(() => new Map(data.grown.reasons));

// Each step is dropped if the user has gone on, and so has taken `title` off the page.
async function describe({ name }, title) {
  const add = (...parts) => title.isConnected && byId("detail").append(...parts);
  const words = (texts) => texts.map((text) => element("span", {}, text));
  const nouns = await loadNouns(), rows = rowsOf(nouns, name), count = nouns.counts[rows[0]];
  if (!title.isConnected) return;
  const [examples, contexts] = await Promise.all([examplesOf(rows), contextsOf(rows)]);
  const mentions = count > 0 ? counted(count, "mention") : count === 0 ? "Only inside longer names" : "";
  const quoted = ({ before, name, after, place }) =>
    element("p", {}, before, element("mark", {}, name), after, element("small", {}, place));
  const home = homeOf(name);
  add(
    element("small", { lang: "en" }, rows.length ? mentions : "Not among the nouns that this page has from the text"),
    ...section("In the list", home && (place.query || home !== openList()) ? [listButton(home, name)] : []),
    ...section("Also written", words(formsOf(name).filter((form) => form !== name))),
    ...section("Examples", examples.map(quoted), "examples"),
    ...section("Contexts", words(contexts)),
    ...section("Shared with the seeds", words(reasons().get(name) ?? [])),
  );
  await new Promise((resolve) => setTimeout(resolve, 150)); // not for a name that is only passed
  if (!title.isConnected) return;
  const similar = await nearest([name], SIMILAR, () => true);
  add(...section("Similar names", similar.map((other) => element("button", { onclick: () => visit(other) }, other))));
}
