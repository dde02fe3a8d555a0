// The user's edits, in order. The browser stores each under a key of its own, so that no tab can
// overwrite another's. An edit has `verdicts` (each a list, a name and a verdict) or a `rename`.
const edits = new Map(), unsaved = new Set(), undone = [];
const editPrefix = () => `meikan ${data.folder} edit `;
const editIds = () => [...edits.keys()].sort();

// Returns whether the stored edits differ from those that this tab had.
function readEdits() {
  const before = editIds().join();
  try {
    const stored = new Set(Object.keys(localStorage).filter((id) => id.startsWith(editPrefix())));
    for (const id of edits.keys()) if (!stored.has(id) && !unsaved.has(id)) edits.delete(id);
    for (const id of stored) if (!edits.has(id)) edits.set(id, JSON.parse(localStorage.getItem(id)));
  } catch {} // a browser may allow a local file no storage; saveEdits says so
  return editIds().join() !== before;
}

function saveEdits() {
  try {
    for (const id of unsaved) {
      localStorage.setItem(id, JSON.stringify(edits.get(id)));
      unsaved.delete(id);
    }
  } catch {} // they stay unsaved, and are tried again with the next edit
  byId("unsaved").hidden = !unsaved.size;
}

function addEdit(edit) {
  readEdits();
  // After every other edit, even if the clock was put back.
  const time = Math.max(Date.now(), (parseInt(editIds().at(-1)?.slice(editPrefix().length)) || 0) + 1);
  const id = `${editPrefix()}${time} ${Math.random().toString(36).slice(2, 8)}`;
  edits.set(id, { ...edit, grown: data.grown.digest });
  unsaved.add(id);
  saveEdits();
}

function removeEdit(id) {
  const edit = edits.get(id);
  edits.delete(id);
  if (edit && !unsaved.delete(id)) localStorage.removeItem(id);
  saveEdits();
  return edit;
}

// Those that the page of an earlier release stored for the same file of lists.
const formerVerdicts = remembered(() => {
  try {
    return JSON.parse(localStorage.getItem(data.grown.formerKey)).map(([id, verdict]) => [...JSON.parse(id), verdict]);
  } catch {
    return [];
  }
});
