fn main() {
    if std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "wasm32") {
        // Stripping would drop this section, and wasm-bindgen reads it.
        println!("cargo::rustc-link-arg=--keep-section=target_features");
        // They show what each part needs.
        println!("cargo::rustc-link-arg=--emit-relocs");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
