//! The `gel` command.

fn main() -> std::process::ExitCode {
    jmatch::command::gel::main(std::env::args_os().collect()).into()
}
