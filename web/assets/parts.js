// Fetches the WebAssembly modules, and links a part to the main one when the program asks for it.

/** @type {Record<string, WebAssembly.Module>} */
const compiled = {};
/** @type {Map<string, Promise<unknown>>} */
const linked = new Map();

/** From the site, or from inside the single file. */
async function moduleBytes(/** @type {string} */ name) {
  const inside = document.getElementById(name)?.textContent;
  if (!inside) return fetch(name);
  const packed = Uint8Array.from(atob(inside), (byte) => byte.charCodeAt(0));
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip")));
}

async function compile(/** @type {string} */ stem) {
  if (compiled[stem]) return compiled[stem];
  if (typeof document === "undefined") throw new Error(`the worker was not given ${stem}`);
  const { ok, status, body } = await moduleBytes(MODULES[stem]);
  if (!ok) throw new Error(`${MODULES[stem]} gave status ${status}`);
  // Not every server knows this type.
  const typed = new Response(body, { headers: { "Content-Type": "application/wasm" } });
  compiled[stem] = await WebAssembly.compileStreaming(typed);
  return compiled[stem];
}

/** Parts share modules, and linking one twice would reset its data. */
function link(/** @type {string} */ stem) {
  const imports = { __wasm_split: wasm_bindgen.initSync() };
  if (!linked.has(stem)) linked.set(stem, WebAssembly.instantiate(compiled[stem], imports));
  return linked.get(stem);
}

/** The function by which `wasm_split_helpers` asks for a part. */
function loader(/** @type {string[]} */ stems) {
  return async (/** @type {number} */ callback, /** @type {number} */ context) => {
    const isLoaded = await Promise.all(stems.map(compile))
      .then(() => Promise.all(stems.map(link)))
      .then(
        () => true,
        () => false,
      );
    const table = wasm_bindgen.initSync().__indirect_function_table;
    /** @type {WebAssembly.Table} */ (table).get(callback)(context, isLoaded);
  };
}

// The bindings get the loaders by this name.
Object.assign(globalThis, {
  require: () =>
    Object.fromEntries(
      Object.entries(PARTS).map(([part, stems]) => [`__wasm_split_load_${part}`, loader(stems)]),
    ),
});
