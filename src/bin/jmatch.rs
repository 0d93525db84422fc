//! The `jmatch` command.

fn main() -> std::process::ExitCode {
    jmatch::command::main(std::env::args_os().collect()).into()
}
