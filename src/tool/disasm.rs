//! `ori disasm`: a program as one of the compiler's stages leaves it.

use ori_bytecode::{GraphStage, Lowering};
use ori_runtime::{Fault, FunctionId, Span};
use ori_syntax::source::SourceMap;

use crate::engine::{OptLevel, Prepared};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "command", derive(clap::ValueEnum))]
pub enum Stage {
    /// The canonical IR, which both engines start from
    Ir,
    /// The optimised control-flow graph
    Ssa,
    /// The graph with its moves, steals and drops
    Ownership,
    /// The VM's instructions
    #[default]
    Bytecode,
    /// The machine code that a hot function gets
    #[cfg(feature = "native")]
    Native,
}

/// What to show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Listing<'a> {
    pub stage: Stage,
    pub level: OptLevel,
    /// Every instance of this function, or else all the functions that the stage has.
    pub function: Option<&'a str>,
}

impl Listing<'_> {
    /// The text is empty if there is no such function.
    pub fn of(
        self,
        prepared: &Prepared,
        entries: &[FunctionId],
        sources: &SourceMap,
    ) -> Result<String, Fault> {
        let functions = &prepared.program.functions;
        let is_shown = |&id: &FunctionId| {
            let name = functions[id].name.trim_start_matches('@');
            self.function.is_none_or(|wanted| name == wanted.trim_start_matches('@'))
        };
        let mut shown: Vec<_> = functions.indices().filter(is_shown).collect();
        shown.sort_by_key(|&id| (functions[id].is_library, functions[id].span.start));

        // A function that is asked for may be never called, or inlined everywhere.
        let exhibits = if self.function.is_some() { &shown[..] } else { &[] };
        let lowering = Lowering { exhibits, ..prepared.lowering(entries, self.level) };
        let source_line = |span: Span| {
            let file = sources.file(span.file);
            let line = file.line_of(span.start);
            (line, file.line(line).to_owned())
        };
        let graphs = |stage| {
            let mut graphs = lowering.graphs(stage, &source_line)?;
            Ok::<_, Fault>(shown.iter().filter_map(|id| graphs.remove(id)).collect())
        };
        let texts: Vec<String> = match self.stage {
            Stage::Ir => shown.iter().map(|&id| prepared.program.show_function(id)).collect(),
            Stage::Ssa => graphs(GraphStage::Optimised)?,
            Stage::Ownership => graphs(GraphStage::Ownership)?,
            Stage::Bytecode => {
                let program = lowering.program()?;
                let compiled = shown.iter().filter(|&&id| program.functions[id].is_some());
                compiled.map(|&id| ori_bytecode::disassemble(&program, id, &source_line)).collect()
            }
            #[cfg(feature = "native")]
            Stage::Native => {
                let program = ori_bytecode::verify(lowering.program()?)
                    .map_err(|error| Fault::internal(error.to_string()))?;
                let listing = |&id: &FunctionId| {
                    let name = &program.functions[id].as_ref()?.name;
                    Some(match ori_native::disassemble(&program, id) {
                        Ok(code) => format!("{name}:\n{code}"),
                        Err(refusal) => format!("{name} is interpreted: {refusal}\n"),
                    })
                };
                shown.iter().filter_map(listing).collect()
            }
        };
        Ok(texts.join("\n"))
    }
}
