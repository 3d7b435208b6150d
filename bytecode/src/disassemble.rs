//! Bytecode as text, for people.

use std::fmt::{self, Write};

use ori_runtime::{FunctionId, Shapes, Span, TextForm, Value};

use crate::isa::operand::*;
use crate::isa::{DESCRIPTIONS, Instr};
use crate::{Function, Program, Recovery};

/// The number and the text of the line on which a span starts.
pub type SourceLine<'a> = &'a dyn Fn(Span) -> (u32, String);

const LONGEST_CONSTANT: usize = 40;

/// One line of a listing, with the code that it comes from.
pub struct Row {
    pub text: String,
    pub span: Option<Span>,
}

pub fn disassemble(program: &Program, id: FunctionId, source_line: SourceLine) -> String {
    rows(program, id, source_line).into_iter().map(|row| row.text + "\n").collect()
}

/// There are none if the function has not been compiled.
pub fn rows(program: &Program, id: FunctionId, source_line: SourceLine) -> Vec<Row> {
    let Some(function) = &program.functions[id] else { return Vec::new() };
    let targets = function.jump_targets().into_iter().enumerate().filter(|target| target.1);
    Listing { program, function, labels: targets.map(|target| target.0).collect() }
        .rows(source_line)
}

/// The start of a constant's text. A float always has its point, which tells it from an int.
pub(crate) fn excerpt(value: &Value, shapes: &Shapes) -> String {
    if let Some(float) = value.as_float() {
        return format!("{float:?}");
    }
    let mut shown = Excerpt(String::new());
    let is_cut = write!(shown, "{}", TextForm::Debug.of(value, shapes)).is_err();
    shown.0 + if is_cut { "..." } else { "" }
}

/// Takes the start of a text, and then fails, so that the rest is never worked out.
struct Excerpt(String);

impl Write for Excerpt {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let room = LONGEST_CONSTANT - self.0.chars().count();
        let mut characters = piece.chars();
        self.0.extend(characters.by_ref().take(room));
        characters.next().map_or(Ok(()), |_| Err(fmt::Error))
    }
}

struct Listing<'a> {
    program: &'a Program,
    function: &'a Function,
    /// The instructions that have a label, ascending.
    labels: Vec<usize>,
}

impl Listing<'_> {
    fn rows(&self, source_line: SourceLine) -> Vec<Row> {
        let function = self.function;
        let mut rows: Vec<_> =
            self.heading().into_iter().map(|text| Row { text, span: None }).collect();
        let (mut span, mut last_line) = (None, None);
        for (index, (instr, origin)) in function.code.iter().zip(&function.origins).enumerate() {
            if self.labels.binary_search(&index).is_ok() {
                rows.push(Row { text: self.label(Target(index as u32)) + ":", span: None });
            }
            // A return belongs to the whole function, not to its first line.
            let site = origin.site.filter(|_| !matches!(instr, Instr::Return { .. }));
            if let Some(frame) = function.frames(site).next() {
                span = Some(frame.span);
                let (number, text) = source_line(frame.span);
                if last_line.replace((frame.span.file, number)) != Some((frame.span.file, number)) {
                    rows.push(Row { text: format!("  ; {number}: {}", text.trim()), span });
                }
            }
            let handler =
                origin.handler.map(|id| format!("  (h{})", id.index())).unwrap_or_default();
            let text = format!("    {:<16}{}{handler}", instr.name(), self.operands(instr));
            rows.push(Row { text: text.trim_end().to_owned(), span });
        }
        rows
    }

    /// The function's name, its constants on the heap, and its handlers.
    fn heading(&self) -> Vec<String> {
        let Function { name, arity, registers, constants, handlers, .. } = self.function;
        let closure = if self.function.has_captures { " and a closure" } else { "" };
        let mut lines = vec![format!("{name}: parameters {arity}{closure}, registers {registers}")];
        for (index, constant) in constants.iter().enumerate().filter(|entry| entry.1.is_on_heap()) {
            lines.push(format!("  k{index} = {}", excerpt(constant, &self.program.shapes)));
        }
        for (id, handler) in handlers.iter_enumerated() {
            let recovery = match handler.recovery {
                Recovery::Catch { caught, target, error } => {
                    format!("catch {caught:?} into {error} at {}", self.label(target))
                }
                Recovery::CleanUp(target) => format!("clean up at {}", self.label(target)),
                Recovery::Overtake => "overtake the fault being cleaned up".to_owned(),
            };
            let kept = joined(&handler.kept, Reg::to_string);
            let outer = handler
                .outer
                .map(|outer| format!(", within h{}", outer.index()))
                .unwrap_or_default();
            lines.push(format!("  h{} = {recovery}, keeping [{kept}]{outer}", id.index()));
        }
        lines
    }

    fn operands(&self, instr: &Instr) -> String {
        let mut names = DESCRIPTIONS[instr.opcode()].operands.iter().map(|operand| operand.0);
        let (mut result, mut inputs) = (String::new(), Vec::new());
        instr.for_each_operand(|operand| match (names.next(), self.operand(operand)) {
            (Some("dst"), text) => result = text + " = ",
            (_, text) => inputs.extend((!text.is_empty()).then_some(text)),
        });
        result + &inputs.join(", ")
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            one_register!(register) | Operand::Returned(Returned(register)) => register.to_string(),
            Operand::Int(Int(source))
            | Operand::Float(Float(source))
            | Operand::Ref(Ref(source)) => self.source(*source),
            Operand::Arg(arg) => self.arg(arg),
            Operand::Args(args) => format!("({})", joined(&args.0, |arg| self.arg(arg))),
            Operand::Dying(dying) if dying.0.is_empty() => String::new(),
            Operand::Dying(dying) => format!("({})", joined(&dying.0, Reg::to_string)),
            Operand::Path(path) => {
                let step = |step: &PathStep| match *step {
                    PathStep::Field(index) => format!(".{index}"),
                    PathStep::Index(key) | PathStep::Key(key) => format!("[{}]", self.source(key)),
                };
                path.0.iter().map(step).collect()
            }
            Operand::Target(target) => self.label(*target),
            Operand::Targets(table) => {
                format!("[{}]", joined(&table.0, |target| self.label(*target)))
            }
            Operand::When(when) => format!("if {}", when.0),
            Operand::Number(number) => number.0.to_string(),
            Operand::Divisor(divisor) => divisor.0.to_string(),
            Operand::Depth(_) => String::new(),
            Operand::Callee(Callee(id)) | Operand::FunctionId(id) => self.program.functions[*id]
                .as_ref()
                .map_or("?", |function| &function.name)
                .to_owned(),
            Operand::Builtin(builtin) => format!("{builtin:?}"),
            Operand::Shape(&Shape::TUPLE) => "tuple".to_owned(),
            Operand::Shape(shape) => {
                self.program.shapes.info(*shape).map_or("?", |info| &info.name).to_owned()
            }
            Operand::VtableId(id) => format!("vtable {}", id.index()),
            Operand::Wrapper(wrapper) => format!("{wrapper:?}"),
        }
    }

    /// A constant that is not on the heap is shown where it is used.
    fn source(&self, source: Source) -> String {
        match source {
            Source::Reg(register) => register.to_string(),
            Source::Constant(index) => match &self.function.constants[index as usize] {
                constant if constant.is_on_heap() => format!("k{index}"),
                constant => excerpt(constant, &self.program.shapes),
            },
        }
    }

    fn arg(&self, arg: &Arg) -> String {
        format!("{}{}", if arg.moves { "move " } else { "" }, self.source(arg.source))
    }

    fn label(&self, target: Target) -> String {
        format!("L{}", self.labels.partition_point(|&index| index < target.0 as usize))
    }
}

fn joined<T>(items: &[T], text: impl Fn(&T) -> String) -> String {
    items.iter().map(text).collect::<Vec<_>>().join(", ")
}
