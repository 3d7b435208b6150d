//! From bytecode to Cranelift's IR.
//!
//! The translator walks the blocks once, in order. For each register it holds the SSA values of its
//! [`Words`], and it leaves out a tag that it knows. It also holds [facts](facts) that checks have
//! established, so that they are not checked again. For `energy += signal[i] * 0.5` in a loop:
//!
//! ```text
//! IndexScalar  r3 = r0, r2       before the loop:  first, len = the buffer of r0, if it is packed
//! FloatMulAdd  r1 = r3, 0.5, r1  in the loop:      if i >= len, leave
//! Loop         r2, 1, 2000, L0                     energy = first[i] * 0.5 + energy
//!                                                  i += 1; again unless i == 2000
//! ```
//!
//! One rule makes this safe: an instruction checks all that it needs before it changes anything.
//! A check that fails can then always [leave](exits), and the interpreter does it all again.
//!
//! | Modules | Their job |
//! |---|---|
//! | `emit`, `words`, `state`, `facts`, `ranges` | What the translator knows and writes with |
//! | `joins`, `exits`, `handlers`, `entries` | Where paths meet, leave, call the VM and start |
//! | the others | The instructions, grouped as the VM's handlers are |

mod arithmetic;
mod builtins;
mod calls;
mod control;
mod emit;
mod entries;
mod exits;
mod facts;
mod handlers;
mod joins;
mod maps;
mod parts;
mod ranges;
mod references;
mod state;
mod text;
mod updates;
mod words;

use std::sync::atomic::AtomicU8;

use cranelift_codegen::ir;
use cranelift_codegen::isa::CallConv;
use ori_bytecode::isa::Instr;
use ori_bytecode::{Function, Program};
use ori_runtime::FunctionId;
use ori_vm::tier::Exit;
use rustc_hash::FxHashMap;

use self::emit::Emitter;
pub use self::entries::{function_entry, preserving_stub};
use self::exits::Point;
use self::handlers::SlowPath;
use self::joins::{Edge, Header, Plans};
use self::state::State;
use self::words::Class;
use crate::Refusal;
use crate::callees::Callees;
use crate::flow::{Flow, Loop};

/// Each pass settles some plan for good, so this many is not reached by ordinary code.
const MOST_PASSES: usize = 40;

const SLOT_BYTES: usize = size_of::<ori_runtime::Value>();

pub struct Job<'a> {
    pub program: &'a Program,
    pub callees: &'a Callees,
    pub function: FunctionId,
    pub start: Start<'a>,
    pub assumptions: Assumptions,
    /// The address of the code from [`preserving_stub`].
    pub preserving_stub: usize,
    pub forces_exits: bool,
}

#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// The function as native callers call it.
    Call,
    /// A copy that takes over an interpreted frame at a loop's header. The tags are those that such
    /// a frame has had.
    Loop { header: usize, tags: &'a [u64] },
}

/// What the code is prepared for. It leaves when it meets anything else.
#[derive(Clone, Default)]
pub struct Assumptions {
    /// For each instruction, whether the interpreter has taken its slow path.
    pub slow_paths: Vec<bool>,
    pub has_every_slow_path: bool,
    /// Whether a check that can fail stays where it is needed, and is not moved out of its loop.
    pub checks_late: bool,
}

pub struct Translated {
    pub function: ir::Function,
    pub attachments: Attachments,
}

/// What the code has the addresses of. Each is boxed so that it stays where it is.
#[derive(Default)]
#[expect(clippy::vec_box)]
pub struct Attachments {
    exits: Vec<Box<Exit>>,
    isolated: Vec<Box<[u32]>>,
    visits: Vec<Box<AtomicU8>>,
}

struct Translator<'a> {
    job: &'a Job<'a>,
    bytecode: &'a Function,
    flow: &'a Flow<'a>,
    emit: Emitter,
    state: State,
    /// The instruction being translated, and the first of its block.
    index: usize,
    block: usize,
    slow_path: SlowPath,
    /// How much deeper calls may go.
    depth_left: ir::Value,
    ending: entries::Ending,
    /// The edges to blocks that have not been reached yet.
    pending: FxHashMap<usize, Vec<Edge>>,
    headers: FxHashMap<Loop, Header>,
    plans: &'a mut Plans,
    ranges: FxHashMap<ir::Value, ranges::Range>,
    /// What the counter of the latest `Loop` was before its step.
    stepped: Option<ir::Value>,
    points: Vec<Point>,
    /// The block that every exit ends in, once there is one.
    leaving: Option<ir::Block>,
    attachments: Attachments,
}

impl Job<'_> {
    fn bytecode(&self) -> &Function {
        self.program.functions[self.function].as_ref().expect("a site's function has code")
    }
}

/// Translates again and again until each loop has the right [plan](joins). That takes far less
/// time than Cranelift does afterwards.
pub fn translate(job: &Job, convention: CallConv) -> Result<Translated, Refusal> {
    let start = if let Start::Loop { header, .. } = job.start { header } else { 0 };
    let (flow, mut plans) = (Flow::new(job.bytecode(), start)?, Plans::default());
    for _ in 0..MOST_PASSES {
        let mut translator = Translator::start(job, &flow, &mut plans, convention);
        translator.go_to(start);
        flow.order.iter().for_each(|&block| translator.translate_block(block));
        translator.leave_from_pending_edges();
        let Translator { emit, attachments, .. } = translator;
        if !std::mem::take(&mut plans.have_changed) {
            return Ok(Translated { function: emit.finish(), attachments });
        }
    }
    Err(Refusal::TooLarge)
}

impl Translator<'_> {
    fn translate_block(&mut self, block: usize) {
        let Some(edges) = self.pending.remove(&block) else { return };
        (self.block, self.index) = (block, block);
        self.join(edges, block);
        for &opened in self.flow.loops_around(block).iter().filter(|around| around.header == block)
        {
            self.open_loop(opened);
        }
        let instructions = self.flow.block(block);
        for index in instructions.clone() {
            self.index = index;
            self.start_instruction();
            self.instruction(&self.bytecode.code[index]);
            if self.emit.is_closed() {
                return;
            }
        }
        self.go_to(instructions.end);
    }

    fn instruction(&mut self, instr: &Instr) {
        let is_inline = self.arithmetic(instr)
            || self.control(instr)
            || self.reference(instr)
            || self.call(instr)
            || self.part(instr)
            || self.text(instr)
            || self.map(instr)
            || self.update(instr)
            || self.builtin(instr);
        if !is_inline {
            self.by_handler();
        }
    }

    /// What the lowering says of the value that this instruction writes.
    fn written_class(&self) -> Class {
        Class::of(self.bytecode.origins[self.index].writes)
    }
}
