#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> libfuzzer_sys::Corpus {
    lcore_fuzz_readers::read_text(bytes, "edges.json", |first| first == b'{')
});
