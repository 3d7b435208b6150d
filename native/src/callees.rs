//! How native code finds and calls the code of other functions.
//!
//! Every call goes through a table. So a function can be compiled before or after its callers, and
//! compiled again, with no code being patched. A caller that finds no code there leaves.

use std::mem::offset_of;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, Release};

use ori_bytecode::Program;
use ori_bytecode::isa::Instr;
use ori_runtime::{FunctionId, Value, View};

/// What native code reads of one function.
#[repr(C)]
pub struct Callee {
    /// Zero until the function has been compiled.
    code: AtomicUsize,
    /// No call has this many arguments, unless the function has the [uniform](Callees::is_uniform)
    /// signature.
    arity: u32,
    /// How much of the call depth it uses.
    weight: u32,
}

impl Callee {
    pub const CODE: usize = offset_of!(Callee, code);
    pub const ARITY: usize = offset_of!(Callee, arity);
    pub const WEIGHT: usize = offset_of!(Callee, weight);
    const NOT_UNIFORM: u32 = u32::MAX;
}

pub struct Callees {
    /// By function, and then one that can never be called.
    pub functions: Box<[Callee]>,
    /// For each vtable, the address of the `Callee` in each of `slots` slots.
    pub methods: Box<[usize]>,
    pub slots: usize,
}

impl Callees {
    pub fn new(program: &Program) -> Callees {
        let is_called_blindly = blind_callees(program);
        let callee = |arity, weight| Callee { code: AtomicUsize::new(0), arity, weight };
        let functions = program.functions.iter().zip(is_called_blindly).map(|entry| match entry {
            (Some(function), true) => callee(function.arity, u32::from(!function.is_library)),
            _ => callee(Callee::NOT_UNIFORM, 0),
        });
        let functions: Box<[_]> = functions.chain([callee(Callee::NOT_UNIFORM, 0)]).collect();
        let slots = program.vtables.iter().map(Vec::len).max().unwrap_or(0);
        let address = |method: Option<&FunctionId>| {
            let index = method.map_or(functions.len() - 1, |method| method.index());
            std::ptr::from_ref(&functions[index]).expose_provenance()
        };
        let rows = program
            .vtables
            .iter()
            .flat_map(|methods| (0..slots).map(|slot| address(methods.get(slot))));
        Callees { methods: rows.collect(), functions, slots }
    }

    /// Whether a function may be called by code that does not know it, as a closure or a method.
    /// It then takes and gives every value with its tag. Others leave out each tag that is known.
    pub fn is_uniform(&self, function: FunctionId) -> bool {
        self.functions[function.index()].arity != Callee::NOT_UNIFORM
    }

    /// Where the address of a function's code is.
    pub fn code_address(&self, function: FunctionId) -> usize {
        self.functions[function.index()].code.as_ptr().expose_provenance()
    }

    pub fn has_code(&self, function: FunctionId) -> bool {
        self.functions[function.index()].code.load(Relaxed) != 0
    }

    pub fn publish(&self, function: FunctionId, code: usize) {
        self.functions[function.index()].code.store(code, Release);
    }
}

/// For each function, whether a closure or a vtable may lead to it. One that is missed here is
/// still called rightly, by the interpreter.
fn blind_callees(program: &Program) -> Vec<bool> {
    let functions = || program.functions.iter().flatten();
    let mut is_blind = vec![true; program.functions.len()];
    for instr in functions().flat_map(|function| &function.code) {
        if let Instr::Call { function, .. } = instr {
            is_blind[function.0.index()] = false;
        }
    }
    let mut mark = |function: FunctionId| {
        is_blind.get_mut(function.index()).into_iter().for_each(|is| *is = true)
    };
    program.vtables.iter().flatten().copied().for_each(&mut mark);
    for function in functions() {
        function.constants.iter().for_each(|constant| closures_in(constant, 3, &mut mark));
        for instr in &function.code {
            if let Instr::Closure { function, .. } = instr {
                mark(*function);
            }
        }
    }
    is_blind
}

/// Searches the start of a constant, such as a table of operations.
fn closures_in(value: &Value, depth: u32, mark: &mut impl FnMut(FunctionId)) {
    const WIDEST: usize = 32;
    if let View::Function(function, _) = value.view() {
        mark(function);
    }
    if let Some(depth) = depth.checked_sub(1) {
        let entries = value.table().into_iter().flat_map(|table| table.parts());
        let parts = value.fields().iter().map(ori_runtime::Borrowed::of).chain(entries);
        parts.take(WIDEST).for_each(|part| closures_in(&part, depth, mark));
        value.items().iter().take(WIDEST).for_each(|item| closures_in(&item, depth, mark));
    }
}
