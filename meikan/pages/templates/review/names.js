// What the text says about names: search, counts, contexts, examples and likeness.
const EXAMPLES = 3, MOST_SEEDS = 30;

// The canonical name and then the variants, under the key of each.
const families = remembered(() => new Map(data.variants.flatMap((forms) => forms.map((form) => [keyOf(form), forms]))));
const formsOf = (name) => families().get(keyOf(name)) ?? [name];

const loadNouns = remembered(async () => {
  const names = (await part("names")).split("\n"), rows = new Map();
  for (let row = names.length - 1; row >= 0; row--) rows.set(keyOf(names[row]), row);
  return { names, rows, counts: await part("counts") };
});

// A canonical name may be written only in the form of a variant.
const rowsOf = (nouns, name) => formsOf(name).map((form) => nouns.rows.get(keyOf(form))).filter((row) => row !== undefined);

// The entries of one noun, in an array that has equally many for each.
function entriesOf(array, nouns, row) {
  const width = array.length / nouns.names.length;
  return array.subarray(row * width, (row + 1) * width);
}

// Width, case, and the difference between hiragana and katakana do not count in a search.
const folded = (text) =>
  text.normalize("NFKC").toLowerCase().replace(/[ぁ-ゖ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) + 0x60));
const searchKeys = remembered(async () => folded(await part("names")).split("\n"));

// Canonical names: an exact match first, and then the commonest. The text need not have `others`.
async function findNames(query, others) {
  const wanted = folded(query), [{ names }, keys] = await Promise.all([loadNouns(), searchKeys()]);
  const exact = [], partial = [];
  const consider = (name, key) => {
    if (key.includes(wanted)) (key === wanted ? exact : partial).push(name);
  };
  keys.forEach((key, row) => consider(names[row], key));
  for (const name of others) consider(name, folded(name));
  return [...new Set([...exact, ...partial].map((name) => formsOf(name)[0]))];
}

const contextNames = remembered(async () => (await part("contextNames")).split("\n"));

async function contextsOf(rows) {
  const [nouns, contexts, names] = await Promise.all([loadNouns(), part("contexts"), contextNames()]);
  const numbers = rows.slice(0, 2).flatMap((row) => [...entriesOf(contexts, nouns, row)]);
  return [...new Set(numbers)].filter(Boolean).map((number) => names[number]);
}

async function examplesOf(rows) {
  const examples = [];
  for (const row of rows) {
    const block = Math.floor(row / data.block), places = await part(`places ${block}`);
    if (!places || examples.length >= EXAMPLES) break;
    const characters = [...(await part(`quotations ${block}`))], sources = await part("sources");
    const count = places.length / 6;
    for (let at = 0, offset = 0; at < count; at++) {
      const [owner, size, start, end, source, line] = [0, 1, 2, 3, 4, 5].map((field) => places[field * count + at]);
      const text = (from, to) => characters.slice(offset + from, offset + to).join("");
      if (owner === row) {
        const place = line ? `${sources[source]}:${line}` : sources[source];
        examples.push({ before: text(0, start), name: text(start, end), after: text(end, size), place });
      }
      offset += size;
    }
  }
  return examples.slice(0, EXAMPLES);
}

const lastCharacter = (name) => name.charCodeAt(name.length - 1);
const lastTwo = (name) => (name.charCodeAt(name.length - 2) << 14) ^ lastCharacter(name);

// Of each noun, the number of its list in the catalogue, from 1.
const catalogueNumbers = remembered(async () => {
  const { names, rows } = await loadNouns(), numbers = new Int32Array(names.length);
  data.catalogue.forEach((list, at) => {
    for (const name of list.names) numbers[rows.get(keyOf(name))] = at + 1;
  });
  return numbers;
});

// The share of some values that each one has, by value. A 0 is no value.
function shares(values, total) {
  const found = new Map();
  for (const value of values) if (value) found.set(value, (found.get(value) ?? 0) + 1 / total);
  return found;
}

// The names most like some seeds: in their classes, contexts, endings and list in the catalogue.
// It is a lighter ranking than that of from-seeds, which has all the contexts of every noun.
async function nearest(names, count, isWanted) {
  const [nouns, listed, ...arrays] = await Promise.all([
    loadNouns(), catalogueNumbers(), ...["classes", "classWeights", "contexts", "mayBeOffered"].map(part),
  ]);
  const [classes, weights, contexts, mayBeOffered] = arrays, size = nouns.names.length;
  const seeds = names.slice(0, MOST_SEEDS), rows = seeds.flatMap((name) => rowsOf(nouns, name).slice(0, 1));
  const classWidth = classes.length / size, contextWidth = contexts.length / size;
  const ofClass = new Float32Array(1 << 16), ofContext = new Float32Array((await contextNames()).length);
  for (const row of rows) {
    for (let at = row * classWidth; at < (row + 1) * classWidth; at++) {
      ofClass[classes[at]] += weights[at] / (15 * 15 * (classWidth / 2) * rows.length);
    }
    for (const context of entriesOf(contexts, nouns, row)) if (context) ofContext[context] += 1 / rows.length;
  }
  const ofList = shares(rows.map((row) => listed[row]), rows.length);
  const ofLast = shares(seeds.map(lastCharacter), seeds.length), ofLastTwo = shares(seeds.map(lastTwo), seeds.length);
  const scored = [];
  for (let row = 0; row < size; row++) {
    if (!mayBeOffered[row] && !listed[row]) continue;
    let inClasses = 0, inContexts = 0;
    for (let at = row * classWidth; at < (row + 1) * classWidth; at++) inClasses += weights[at] * (ofClass[classes[at]] || 0);
    for (let at = row * contextWidth; at < (row + 1) * contextWidth; at++) inContexts += ofContext[contexts[at]];
    const name = nouns.names[row], inLast = ofLast.get(lastCharacter(name)) ?? 0;
    const inEnding = inLast && inLast ** 2 + (ofLastTwo.get(lastTwo(name)) ?? 0);
    const likeness = inClasses + 0.4 * Math.sqrt(inContexts) + 0.25 * inEnding + 0.5 * (ofList.get(listed[row]) ?? 0);
    // The catalogue's names are known to be well formed, and common names to be what they seem.
    if (likeness > 0.2) scored.push({ name, score: likeness + (listed[row] ? 0.2 : 0) - 0.04 * Math.log(row + 5000) });
  }
  const found = new Set(), given = new Set(names.map((name) => keyOf(formsOf(name)[0])));
  for (const { name } of scored.sort((a, b) => b.score - a.score)) {
    const [canonical] = formsOf(name);
    if (!given.has(keyOf(canonical)) && isWanted(canonical)) found.add(canonical);
    if (found.size === count) break;
  }
  return [...found];
}
