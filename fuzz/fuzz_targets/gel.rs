//! The Gel parser neither panics nor hangs, and its three outputs agree.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| jmatch_fuzz::promises::gel_forms_agree(input));
