// What scripts/pack.js joins these scripts with.

declare const wasm_bindgen: {
  (options: { module_or_path: WebAssembly.Module }): Promise<unknown>;
  initSync(): WebAssembly.Exports;
};
/** The modules that each part needs, and each module's file. */
declare const PARTS: Record<string, string[]>;
declare const MODULES: Record<string, string>;
declare const VERSION: string;
declare const FILES: string[];
