// Starts the WebAssembly module. The same script runs as the page, and again as its bus worker.

/** @returns {Promise<Response>} From the site, or from inside the single file. */
async function moduleBytes(/** @type {HTMLScriptElement} */ script) {
  if (script.dataset.module) return fetch(script.dataset.module);
  const packed = Uint8Array.from(
    atob(document.getElementById("module")?.textContent ?? ""),
    (byte) => byte.charCodeAt(0),
  );
  const bytes = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(bytes, { headers: { "Content-Type": "application/wasm" } });
}

/** A new version takes over only on the user's click, which the styles offer only on the first screen. */
async function keepOffline() {
  const registration = await navigator.serviceWorker.register("service-worker.js");
  const banner = /** @type {HTMLElement} */ (document.getElementById("update"));
  const offer = () => {
    if (registration.waiting && navigator.serviceWorker.controller) banner.hidden = false;
  };
  const watch = () => registration.installing?.addEventListener("statechange", offer);
  registration.addEventListener("updatefound", watch);
  watch();
  offer();
  banner.querySelector("button")?.addEventListener("click", () => {
    // The user may have gone on meanwhile.
    const reload = () => document.querySelector(".start") && location.reload();
    if (!registration.waiting) return reload();
    navigator.serviceWorker.addEventListener("controllerchange", reload, { once: true });
    registration.waiting.postMessage("take over");
  });
}

async function startPage(/** @type {HTMLScriptElement} */ script) {
  const bytes = moduleBytes(script);
  // A copy, since a file cannot start a worker from its own address, and an update removes this version's.
  const source = script.src ? await (await fetch(script.src)).text() : script.text;
  document.documentElement.dataset.worker = URL.createObjectURL(
    new Blob([source], { type: "text/javascript" }),
  );
  await wasm_bindgen({ module_or_path: bytes });
  // Where it is refused, the page still works while it is online.
  if (script.src) await keepOffline().catch(() => {});
}

if (typeof document === "undefined") {
  self.onmessage = ({ data }) => wasm_bindgen({ module_or_path: data }).catch(reportError);
} else {
  startPage(/** @type {HTMLScriptElement} */ (document.currentScript)).catch((error) => {
    document.body.append(`Twinwire could not start: ${error}`);
  });
}
