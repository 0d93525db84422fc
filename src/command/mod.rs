//! The `jmatch` command: flags, files, threads and exit codes.

/// Runs the command with these arguments, the first being its name, and returns the exit code.
pub fn main(arguments: Vec<std::ffi::OsString>) -> u8 {
    todo!()
}
