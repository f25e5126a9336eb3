#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| edgewise_fuzz::placeholders(input));
