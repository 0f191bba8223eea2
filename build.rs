//! The executable carries `mznlib/`, and Cargo would not notice a new file there by itself.

fn main() {
    println!("cargo::rerun-if-changed=mznlib");
}
