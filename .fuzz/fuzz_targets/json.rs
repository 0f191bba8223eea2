//! The same for the JSON reader, which a leading brace selects.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    if source.starts_with(b"{") {
        _ = whittle::Solver::read(source);
    }
});
