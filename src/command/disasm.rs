//! `ori disasm`.

use std::path::PathBuf;

use clap::Args;
use ori::engine::OptLevel;
use ori::tool::compile::Goal;
use ori::tool::disasm::{Listing, Stage};

use super::run::compile;
use super::terminal::{self, Status, Stop};

#[derive(Args)]
pub struct Disasm {
    file: PathBuf,
    /// Show only the functions of this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Which form of the program to show
    #[arg(long, value_enum, default_value_t)]
    stage: Stage,
    /// 0 leaves out the optional optimisations
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    level: u8,
}

impl Disasm {
    pub fn execute(self) -> Status {
        let compiled = compile(&self.file, Goal::Everything)?;
        let level = if self.level == 0 { OptLevel::None } else { OptLevel::Full };
        // Any other entry point would change how arguments are passed, and so the code shown.
        let entries = match compiled.main {
            Some(main) => {
                let tests = compiled.tests.iter().filter_map(|test| test.function);
                tests.chain([main.function]).collect()
            }
            None => compiled.entries.clone(),
        };
        let listing = Listing { stage: self.stage, level, function: self.function.as_deref() };
        let text = match &compiled.prepared {
            Some(prepared) => listing.of(prepared, &entries, &compiled.sources)?,
            None => String::new(),
        };
        if text.is_empty() {
            let wanted = self.function.map(|name| format!(" named `{name}`")).unwrap_or_default();
            return Err(Stop::because(format!(
                "`{}` has no function{wanted} to show",
                self.file.display()
            )));
        }
        terminal::say(&text)?;
        Ok(0)
    }
}
