// What scripts/pack.js puts in front of these scripts.

declare function wasm_bindgen(options: {
  module_or_path: Promise<Response> | WebAssembly.Module;
}): Promise<unknown>;
declare const VERSION: string;
declare const FILES: string[];
