#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| edgewise_fuzz::html(input));
