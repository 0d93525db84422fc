//! `html` gives the tree that html5ever makes alone, and `jtidy` gives well-formed XML.

#![no_main]

use jmatch_fuzz::promises;

libfuzzer_sys::fuzz_target!(|input: &str| {
    promises::html_is_a_browsers(input);
    promises::jtidy_is_well_formed(input);
});
