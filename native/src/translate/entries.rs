//! How native code starts and ends, and the signatures with which it is called.
//!
//! A function takes how much deeper calls may go, and then its arguments. It gives a tag, which may
//! be `LEAVING`, and a payload. The VM cannot make such a call, so it enters through a small
//! function that reads the arguments from its frame, or through a copy that starts at a loop.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Signature, Value};
use cranelift_codegen::isa::CallConv;
use ori_bytecode::Function;
use ori_bytecode::isa::operand::Reg;
use ori_runtime::abi::{OWNED, PAYLOAD};
use ori_vm::tier::abi;

use super::emit::{self, Emitter, ins};
use super::handlers::SlowPath;
use super::joins::Plans;
use super::state::State;
use super::words::{Class, Words};
use super::{Attachments, Job, SLOT_BYTES, Start, Translated, Translator};
use crate::flow::Flow;

/// The classes in which a function takes and gives its values.
pub struct Convention {
    pub params: Vec<Class>,
    pub result: Class,
}

impl Convention {
    /// That of every closure and method with this many parameters. The closure itself comes last.
    pub fn uniform(arity: usize) -> Convention {
        Convention { params: vec![Class::Any; arity + 1], result: Class::Any }
    }

    pub fn of(function: &Function, is_uniform: bool) -> Convention {
        if is_uniform {
            return Convention::uniform(function.arity as usize);
        }
        let closure = function.has_captures.then_some(Class::Any);
        let params = function.param_kinds.iter().copied().map(Class::of).chain(closure).collect();
        Convention { params, result: Class::of(function.result_kind) }
    }

    pub fn signature(&self) -> Signature {
        let params = self.params.iter().flat_map(|class| class.types());
        emit::signature(
            CallConv::Tail,
            [I64].into_iter().chain(params),
            &[I64, self.result.payload_type()],
        )
    }
}

/// How the code being translated gives its result.
#[derive(Clone, Copy)]
pub enum Ending {
    ToNativeCaller(Class),
    /// With the caller's value of the register that holds the bridge meanwhile.
    ToInterpreter(Value),
}

/// Starts an [`abi::Entry`]. Gives its frame and depth, and how it must end.
fn start_entry(convention: CallConv) -> (Emitter, [Value; 2], Ending) {
    let (mut emit, params) =
        Emitter::new(emit::signature(convention, [I64; 3], &[I64]), convention);
    let outer = emit.bridge();
    ins!(emit, set_pinned_reg(params[0]));
    (emit, [params[1], params[2]], Ending::ToInterpreter(outer))
}

impl Emitter {
    /// Reads a register of the interpreter's frame, and takes over its reference.
    fn take_register(&mut self, frame: Value, register: Reg, class: Class) -> Words {
        let offset = register.0 as usize * SLOT_BYTES;
        let words = self.load_words(class, frame, offset);
        if class.may_own() {
            let tag = self.tag(words);
            let borrowed = self.and(tag, !OWNED);
            self.store(borrowed, frame, offset);
        }
        words
    }

    fn end(&mut self, ending: Ending, tag: Value, payload: Value) {
        match ending {
            Ending::ToNativeCaller(class) => {
                let payload = self.cast(payload, class.payload_type());
                self.give(&[tag, payload]);
            }
            Ending::ToInterpreter(outer) => {
                let bridge = self.bridge();
                self.store(payload, bridge, abi::RESULT + PAYLOAD);
                ins!(self, set_pinned_reg(outer));
                self.give(&[tag]);
            }
        }
    }
}

/// The entry through which the VM calls a function whose code has been published.
pub fn function_entry(job: &Job, convention: CallConv) -> Translated {
    let (mut emit, [frame, depth_left], ending) = start_entry(convention);
    let (function, mut args) = (job.bytecode(), vec![depth_left]);
    let callee = Convention::of(function, job.callees.is_uniform(job.function));
    for (register, &class) in (0..).map(Reg).zip(&callee.params) {
        let words = match register.0 < function.arity + u32::from(function.has_captures) {
            true => emit.take_register(frame, register, class),
            false => emit.constant(&ori_runtime::Value::VOID),
        };
        emit.pass(words, class, &mut args);
    }
    let place = emit.int(job.callees.code_address(job.function) as u64);
    let code = emit.load_acquire(8, place, 0);
    let results = emit.call(callee.signature(), code, &args);
    emit.end(ending, results[0], results[1]);
    Translated { function: emit.finish(), attachments: Attachments::default() }
}

/// A function that calls a helper, puts the result in the bridge, and changes no register.
pub fn preserving_stub(convention: CallConv) -> Translated {
    let (mut emit, params) = Emitter::new(emit::stub_signature(), convention);
    let (result, bridge) = (emit.call_helper(params[0], [params[1], params[2]]), emit.bridge());
    emit.store(result, bridge, abi::RESULT);
    emit.give(&[]);
    Translated { function: emit.finish(), attachments: Attachments::default() }
}

fn start_call(job: &Job, state: &mut State, convention: CallConv) -> (Emitter, Value, Ending) {
    let function = job.bytecode();
    let own = Convention::of(function, job.callees.is_uniform(job.function));
    let (mut emit, params) = Emitter::new(own.signature(), convention);
    let mut rest = params[1..].iter().copied();
    let closure = function.has_captures.then_some(Class::Any);
    let classes = function.param_kinds.iter().copied().map(Class::of).chain(closure);
    for ((register, class), &passed_as) in state.registers.iter_mut().zip(classes).zip(&own.params)
    {
        let words = Words::take(passed_as, |_| rest.next().expect("the signature has every word"));
        *register = Some(emit.narrow(words, class));
    }
    (emit, params[0], Ending::ToNativeCaller(own.result))
}

/// A register that has held an int, a float or the like at this loop is checked to do so again.
fn start_loop(
    flow: &Flow,
    header: usize,
    tags: &[u64],
    state: &mut State,
    convention: CallConv,
) -> (Emitter, Value, Ending) {
    let (mut emit, [frame, depth_left], ending) = start_entry(convention);
    let live = (0..)
        .map(Reg)
        .zip(tags)
        .filter(|&(register, _)| flow.futures[header].live.contains(register));
    let class_of = |tag| {
        Some(Class::Known(tag)).filter(|class| class.packed().is_some()).unwrap_or(Class::Any)
    };
    let live: Vec<_> = live.map(|(register, &tag)| (register, class_of(tag))).collect();

    let refusal = emit.cold_block();
    for &(register, class) in &live {
        if let Class::Known(expected) = class {
            let tag = emit.load(frame, register.0 as usize * SLOT_BYTES);
            let is_expected = emit.compare(IntCC::Equal, tag, expected);
            emit.unless_go_to(is_expected, refusal);
        }
    }
    let accepted = emit.close();
    emit.switch_to(refusal);
    let refused = emit.int(abi::REFUSED);
    emit.end(ending, refused, refused);
    emit.switch_to(accepted);
    for (register, class) in live {
        state.registers[register.0 as usize] = Some(emit.take_register(frame, register, class));
    }
    (emit, depth_left, ending)
}

impl<'a> Translator<'a> {
    pub(super) fn start(
        job: &'a Job<'a>,
        flow: &'a Flow<'a>,
        plans: &'a mut Plans,
        convention: CallConv,
    ) -> Translator<'a> {
        let bytecode = job.bytecode();
        let mut state =
            State { registers: vec![None; bytecode.registers as usize], ..State::default() };
        let (emit, depth_left, ending) = match job.start {
            Start::Call => start_call(job, &mut state, convention),
            Start::Loop { header, tags } => start_loop(flow, header, tags, &mut state, convention),
        };
        Translator {
            job,
            bytecode,
            flow,
            emit,
            state,
            index: 0,
            block: 0,
            slow_path: SlowPath::Omitted,
            depth_left,
            ending,
            pending: Default::default(),
            headers: Default::default(),
            plans,
            ranges: Default::default(),
            stepped: None,
            points: Vec::new(),
            leaving: None,
            attachments: Attachments::default(),
        }
    }

    /// Ends the current block by returning these words.
    pub(super) fn end_with(&mut self, tag: Value, payload: Value) {
        self.emit.end(self.ending, tag, payload);
    }
}
