// Starts the WebAssembly module. The same script runs as the page, and again as its bus worker.

let workerScript = "";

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

/** The page calls this. The worker gets the parts that are here by now, and fetches none itself. */
function startWorker() {
  const worker = new Worker(workerScript);
  worker.postMessage(compiled);
  return worker;
}

async function startPage(/** @type {HTMLScriptElement} */ script) {
  Object.assign(window, { startWorker });
  // A copy, since a file cannot start a worker from its own address, and an update removes this version's.
  const copy = script.src ? fetch(script.src).then((response) => response.text()) : script.text;
  const [source, main] = await Promise.all([copy, compile("main")]);
  workerScript = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  await wasm_bindgen({ module_or_path: main });
  // Where it is refused, the page still works while it is online.
  if (script.src) await keepOffline().catch(() => {});
}

if (typeof document === "undefined") {
  self.onmessage = ({ data }) => {
    Object.assign(compiled, data);
    wasm_bindgen({ module_or_path: compiled.main }).catch(reportError);
  };
} else {
  startPage(/** @type {HTMLScriptElement} */ (document.currentScript)).catch((error) => {
    document.body.append(`Twinwire could not start: ${error}`);
  });
}
