//! The graph as text, for `ori disasm --stage ssa` and `--stage ownership`.

use std::fmt::{self, Write};

use index_vec::IndexVec;
use ori_ir::{self as ir, FunctionId, Repr};
use ori_runtime::Shape;

use super::{BlockId, Exit, Graph, Node, NodeId, Op, Projection, Protection};
use crate::SiteId;
use crate::disassemble::{SourceLine, excerpt};

pub fn print(graph: &Graph, program: &ir::Program, id: FunctionId, lines: SourceLine) -> String {
    // Values and blocks are numbered as they appear, so that removed ones leave no gaps.
    let mut numbers = graph.table(0);
    let blocks = graph.order.iter().map(|&block| &graph.blocks[block]);
    let values = blocks.flat_map(|block| block.params.iter().chain(&block.body));
    for (number, &value) in values.filter(|&&id| graph.nodes[id].op.gives_value()).enumerate() {
        numbers[value] = number;
    }
    let mut printer = Printer {
        graph,
        program,
        lines,
        numbers,
        positions: graph.positions(),
        last_line: String::new(),
        text: format!("{}:\n", program.functions[id].name),
    };
    let written = graph.order.iter().try_for_each(|&block| printer.block(block));
    written.expect("writing to a string cannot fail");
    printer.text
}

struct Printer<'a> {
    graph: &'a Graph,
    program: &'a ir::Program,
    lines: SourceLine<'a>,
    numbers: IndexVec<NodeId, usize>,
    positions: IndexVec<BlockId, usize>,
    /// The source line that was shown last.
    last_line: String,
    text: String,
}

impl Printer<'_> {
    fn block(&mut self, id: BlockId) -> fmt::Result {
        let block = &self.graph.blocks[id];
        let params: Vec<_> = block.params.iter().map(|&param| self.definition(param)).collect();
        let handler = block.on_panic.map(|handler| format!(", on fault {}", self.label(handler)));
        writeln!(self.text, "{}{}{}:", self.label(id), list(&params), handler.unwrap_or_default())?;
        for &id in &block.body {
            let node = &self.graph.nodes[id];
            // A return belongs to the whole function, not to its first line.
            self.source_line(node.site.filter(|_| node.op != Op::Return))?;
            let result = node.op.gives_value().then(|| self.definition(id) + " = ");
            let operation = self.operation(&node.op, &self.arguments(node));
            writeln!(self.text, "    {}{}", result.unwrap_or_default(), operation.trim_end())?;
        }

        let args: Vec<_> = block.exit_args.iter().map(|&arg| self.value(arg)).collect();
        let exit = match &block.exit {
            Exit::End => return Ok(()),
            Exit::Jump(target) => format!("jump {}{}", self.label(*target), list(&args)),
            Exit::Branch { test, then, otherwise } => {
                let test = test.as_ref().map_or(args.join(", "), |op| self.operation(op, &args));
                format!("branch {test} then {} else {}", self.label(*then), self.label(*otherwise))
            }
            Exit::Switch { on_variant, cases, default } => {
                let subject = if *on_variant { "the variant of " } else { "" };
                let case = |&(key, to): &(i64, BlockId)| format!("{key}: {}, ", self.label(to));
                let cases: String = cases.iter().map(case).collect();
                format!("switch on {subject}{} [{cases}else {}]", args[0], self.label(*default))
            }
            Exit::Protect { body, handler, kind } => {
                let kind = match kind {
                    Protection::Catch(fault) => format!("catch {fault:?}"),
                    Protection::CleanUp => "clean up".to_owned(),
                    Protection::Overtake => "overtake".to_owned(),
                };
                format!("protect {}, {kind} at {}", self.label(*body), self.label(*handler))
            }
        };
        self.source_line(block.exit_site.filter(|_| !matches!(block.exit, Exit::Jump(_))))?;
        writeln!(self.text, "    {exit}")
    }

    fn source_line(&mut self, site: Option<SiteId>) -> fmt::Result {
        let Some(site) = site else { return Ok(()) };
        let (number, text) = (self.lines)(self.graph.sites[site].frame.span);
        let line = format!("  ; {number}: {}", text.trim());
        if line != self.last_line {
            writeln!(self.text, "{line}")?;
            self.last_line = line;
        }
        Ok(())
    }

    fn operation(&self, op: &Op, args: &[String]) -> String {
        let name = match op {
            Op::Get(step @ (Projection::Field(_) | Projection::Index | Projection::Key)) => {
                return path(&args[0], &[*step], &args[1..]);
            }
            Op::GetPath(steps, _) => return path(&args[0], steps, &args[1..]),
            Op::Set(steps) => {
                let value = &args[args.len() - 1];
                return format!("Set {}, {value}", path(&args[0], steps, &args[1..]));
            }
            Op::Steal(steps) => {
                return format!("Steal {} from {}", args[0], path(&args[1], steps, &args[2..]));
            }
            Op::UpdateSlot(update) => {
                return format!("UpdateSlot {}", self.operation(update, args));
            }
            Op::Get(step) => format!("{step:?}"),
            Op::Builtin(builtin) => format!("{builtin:?}"),
            Op::Wrap(wrapper) => format!("{wrapper:?}"),
            Op::Call { function, .. } => format!("Call {}", self.program.functions[*function].name),
            Op::Closure(function) => format!("Closure {}", self.program.functions[*function].name),
            Op::CallClosure { .. } => "CallClosure".to_owned(),
            Op::CallMethod { slot, .. } => format!("CallMethod({slot})"),
            Op::Object(vtable) => format!("Object(vtable {})", vtable.index()),
            Op::Record(Shape::TUPLE) => "Tuple".to_owned(),
            Op::Record(shape) => {
                format!("Record {}", self.program.shapes.info(*shape).map_or("?", |it| &it.name))
            }
            Op::MulAdd(_) => "MulAdd".to_owned(),
            Op::Swap(_) => "Swap".to_owned(),
            op => format!("{op:?}"),
        };
        format!("{name} {}", args.join(", "))
    }

    fn arguments(&self, node: &Node) -> Vec<String> {
        let argument = |(index, &arg): (usize, &NodeId)| {
            format!("{}{}", if node.moves(index) { "move " } else { "" }, self.value(arg))
        };
        node.args.iter().enumerate().map(argument).collect()
    }

    fn definition(&self, id: NodeId) -> String {
        self.value(id)
            + match self.graph.nodes[id].repr {
                Repr::Scalar => "",
                Repr::Counted => ": counted",
                Repr::Resource => ": resource",
            }
    }

    fn value(&self, id: NodeId) -> String {
        match self.graph.as_constant(id) {
            Some(value) => excerpt(value, &self.program.shapes),
            None => format!("v{}", self.numbers[id]),
        }
    }

    fn label(&self, block: BlockId) -> String {
        format!("b{}", self.positions[block])
    }
}

fn list(items: &[String]) -> String {
    if items.is_empty() { String::new() } else { format!("({})", items.join(", ")) }
}

fn path(root: &str, steps: &[Projection], keys: &[String]) -> String {
    let mut keys = keys.iter();
    steps.iter().fold(root.to_owned(), |text, step| match step {
        Projection::Field(index) => format!("{text}.{index}"),
        _ => format!("{text}[{}]", keys.next().map_or("?", String::as_str)),
    })
}
