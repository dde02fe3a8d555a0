// The lists as they stand: those that the page came with, and every edit applied in turn.
// An edit knows a list by its name and a name by its spelling, so it also fits lists made later.
let lists; // by name
let renamed; // a list's later name, by an earlier one
let accepted; // by key, the one list in which a name is accepted
let owners; // by each list that the page came with, the list that now holds its names

// Each of `sources` is a list that the page came with. A merged list has several.
function addList(name, heading, sources) {
  const list = { name, heading, sources, verdicts: new Map(), isEdited: false };
  lists.set(name, list);
  return list;
}

function findList(name) {
  while (!lists.has(name) && renamed.has(name)) name = renamed.get(name);
  return lists.get(name);
}

function editedList(name) {
  return Object.assign(findList(name) ?? addList(name, "Your lists", []), { isEdited: true });
}

function setVerdict(list, name, verdict) {
  const key = keyOf(name), other = accepted.get(key);
  if (other === list) accepted.delete(key);
  if (verdict === "right") {
    if (other && other !== list) other.verdicts.set(key, { name, verdict: "wrong" });
    accepted.set(key, list);
  }
  list.verdicts.set(key, { name, verdict });
}

// To the name of another list, it is a merge. There an acceptance outweighs a rejection.
function renameList(list, name) {
  if (name === list.name) return;
  lists.delete(list.name);
  renamed.set(list.name, name).delete(name);
  const target = lists.get(name) ?? addList(name, list.heading, []);
  target.isEdited = true;
  target.sources = [...target.sources, ...list.sources];
  for (const [key, each] of list.verdicts) {
    if (each.verdict === "right") accepted.set(key, target);
    if (each.verdict === "right" || !target.verdicts.get(key)?.verdict) target.verdicts.set(key, each);
  }
}

function applyEdit({ verdicts = [], rename, start }) {
  if (start !== undefined) renamed.delete(start); // a name that was given up can be used again
  for (const [list, name, verdict] of verdicts) setVerdict(editedList(list), name, verdict);
  if (rename) renameList(editedList(rename[0]), rename[1]);
}

// A grown list takes the place of the list that it was grown from. What the user has said on the
// page outweighs the seeds and the verdicts that the build keeps, which may be older.
function addGrownLists() {
  const { lists: grown, seeds, wrong } = data.grown;
  for (const source of grown) editedList(source.name).sources = [];
  for (const source of grown) editedList(source.name).sources.push(source);
  const given = [
    ...formerVerdicts(),
    ...seeds.map(([list, name]) => [list, name, "right"]),
    ...wrong.flatMap(([list, names]) => names.map((name) => [list, name, "wrong"])),
    ...data.verdicts,
  ];
  for (const [listName, name, verdict] of given) {
    const list = editedList(listName), key = keyOf(name);
    if (!list.verdicts.has(key) && !(verdict === "right" && accepted.has(key))) setVerdict(list, name, verdict);
  }
}

function applyEdits() {
  [lists, renamed, accepted] = [new Map(), new Map(), new Map()];
  for (const source of data.catalogue) addList(source.name, source.heading, [source]);
  const all = editIds().map((id) => edits.get(id));
  const first = all.findIndex((edit) => edit.grown === data.grown.digest), earlier = first < 0 ? all.length : first;
  all.slice(0, earlier).forEach(applyEdit);
  addGrownLists();
  all.slice(earlier).forEach(applyEdit);
  owners = new Map([...lists.values()].flatMap((list) => list.sources.map((source) => [source, list])));
}

const verdictOf = (list, name) => list?.verdicts.get(keyOf(name))?.verdict ?? "";
const namesWith = (list, wanted) => [...list.verdicts.values()].filter(({ verdict }) => verdict === wanted).map(({ name }) => name);

// The user's own first, and then the catalogue's in its order, which no edit changes.
function orderedLists() {
  const given = [...data.grown.lists, ...data.catalogue].map((source) => owners.get(source));
  const own = [...lists.values()].filter((list) => !list.sources.length && list.verdicts.size);
  return [...new Set([...own, ...given])].filter(Boolean);
}

// Added names come first. Rejected ones stay, so that they can be seen and restored.
function membersOf(list) {
  const members = new Map();
  for (const { names, percents } of list.sources) {
    names.forEach((name, at) => members.has(keyOf(name)) || members.set(keyOf(name), { name, percent: percents[at] }));
  }
  const added = (verdict) => namesWith(list, verdict).filter((name) => !members.has(keyOf(name))).map((name) => ({ name }));
  return [...added("right"), ...members.values(), ...added("wrong"), ...added("")];
}

// Those that count as being in the list: accepted, or not judged and not accepted elsewhere.
function isKept(list, { name, percent }) {
  const verdict = verdictOf(list, name);
  return verdict === "right" || (!verdict && percent !== undefined && !accepted.has(keyOf(name)));
}

const keptNames = (list) => membersOf(list).filter((member) => isKept(list, member)).map(({ name }) => name);

// The accepted names; or, with none, the first ones.
function seedsOf(list) {
  const right = namesWith(list, "right");
  return right.length ? right : keptNames(list).slice(0, 10);
}

const sourcesByKey = remembered(() =>
  new Map([...data.catalogue, ...data.grown.lists].flatMap((source) => source.names.map((name) => [keyOf(name), source]))));

function homeOf(name) {
  const key = keyOf(name);
  return accepted.get(key) ?? owners.get(sourcesByKey().get(key)) ?? [...lists.values()].find((list) => list.verdicts.has(key));
}
