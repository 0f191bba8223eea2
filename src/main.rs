//! The `fzn-whittle` executable.

fn main() -> std::process::ExitCode {
    whittle::run_command_line()
}
