use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(evenfill_cli::run(std::env::args_os()))
}
