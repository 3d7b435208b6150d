//! The `ori` command.

mod command;

use std::process::ExitCode;

use ori::tool::render::BUG_NOTE;
use ori::tool::run::INTERNAL_ERROR_STATUS;
use ori_runtime::memory::HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

fn main() -> ExitCode {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        command::terminal::complain(&format!("internal error: {BUG_NOTE}"));
        report(info);
    }));
    ExitCode::from(std::panic::catch_unwind(command::main).unwrap_or(INTERNAL_ERROR_STATUS))
}
