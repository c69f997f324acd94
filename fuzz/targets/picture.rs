#![no_main]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    twohop_fuzz::picture(bytes);
});
