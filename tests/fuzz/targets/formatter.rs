#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ori_generator::formatting::fuzz(bytes);
});
