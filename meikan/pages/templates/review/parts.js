// The data that the page carries. Each part is unpacked when it is first asked for.
const byId = (id) => document.getElementById(id);
const keyOf = (name) => name.normalize("NFKC").trim();
const isParsed = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array };
let data; // what the page opens with

function remembered(make) {
  const made = new Map();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key);
  };
}

// Undefined for a part that this page lacks.
const part = remembered(async (name) => {
  if (name !== "opening") await isParsed;
  const holder = byId(`part ${name}`);
  if (!holder) return undefined;
  const packed = atob(holder.textContent), bytes = new Uint8Array(packed.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = packed.charCodeAt(at);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const content = await new Response(stream).arrayBuffer();
  const { kind } = holder.dataset;
  if (kind in ARRAYS) return new ARRAYS[kind](content);
  const text = new TextDecoder("utf-16le", { ignoreBOM: true }).decode(content);
  return kind === "json" ? JSON.parse(text) : text;
});
