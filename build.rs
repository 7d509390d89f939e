//! Rebuilds when an embedded folder changes, which `include_dir` cannot ask for by itself.

fn main() {
    println!("cargo::rerun-if-changed=assets/demo");
    println!("cargo::rerun-if-changed=assets/runner");
    println!("cargo::rerun-if-changed=themes");
}
