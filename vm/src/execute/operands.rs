//! Reads back what `link::encode` wrote, and gives handlers a safe way to use each operand.
//!
//! A mode is a constant in a handler's fast path, so all the choices here fold away. Only
//! [`Decode::decode`] makes these types, so their methods can rely on the verifier's rules.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use ori_bytecode::isa::operand as kind;
use ori_runtime::builtins::NativeFn;
use ori_runtime::{FunctionId, Shape, Value, VtableId, Wrapper};

use super::cpu::{CodePointer, Cpu, FramePointer};
use crate::link::SLOT_BYTES;
use crate::link::mode::{self, Mode};

pub trait Decode {
    type Decoded;

    /// # Safety
    /// The next words must be an operand of this kind and mode, from a verified program.
    unsafe fn decode(cpu: &mut Cpu, mode: Mode) -> Self::Decoded;
}

/// Each row is some kinds, what their handlers get, and how that is read.
macro_rules! decoders {
    (|$cpu:ident, $mode:ident| $($($kind:ident)|* => $decoded:ty: $body:expr;)*) => {$($(
        impl Decode for kind::$kind {
            type Decoded = $decoded;

            #[inline(always)]
            #[allow(unused_variables, unused_unsafe)]
            unsafe fn decode($cpu: &mut Cpu, $mode: Mode) -> $decoded {
                // SAFETY: each body reads what the linker wrote for its kind and mode.
                unsafe { $body }
            }
        }
    )*)*};
}

decoders! { |cpu, mode|
    IntOut | FloatOut | ScalarOut | ViewOut | NewOut => Output: Output(cpu.next_slot());
    Counter => Counter: Counter(cpu.next_slot());
    Reg | Mut => Register: {
        cpu.lose_accumulators();
        Register(cpu.next_slot())
    };
    Returned => Returned: Returned { caller_bytes: cpu.next::<[u32; 2]>()[0] };
    Int => i64: match mode {
        mode::CONSTANT => cpu.next(),
        _ => match cpu.next_slot() {
            slot if mode == mode::ACCUMULATOR && cpu.is_fast_path => {
                debug_assert_eq!(cpu.received.int as u64, (*slot).bits(), "a stale accumulator");
                cpu.received.int
            }
            slot => (*slot).bits() as i64,
        },
    };
    Float => f64: match mode {
        mode::CONSTANT => cpu.next(),
        _ => match cpu.next_slot() {
            slot if mode == mode::ACCUMULATOR && cpu.is_fast_path => {
                debug_assert_eq!(cpu.received.float.to_bits(), (*slot).bits(), "a stale accumulator");
                cpu.received.float
            }
            slot => f64::from_bits((*slot).bits()),
        },
    };
    Ref => Input: cpu.items().get(cpu.next(), mode).input();
    Arg => Arg: {
        cpu.lose_accumulators();
        cpu.items().get(cpu.next(), mode)
    };
    Args | Dying => Args: {
        cpu.lose_accumulators();
        let is_counted = matches!(mode, mode::ANY_ARGS | mode::BORROWED_ARGS);
        let len = if is_counted { cpu.next() } else { mode.ilog2() };
        Args { words: cpu.skip(len), len, mode, items: cpu.items() }
    };
    Path => Path: {
        let (len, width) = if mode == mode::LONG_PATH { (cpu.next(), 2) } else { (mode.ilog2(), 1) };
        Path { words: cpu.skip(len * width), len, mode, items: cpu.items() }
    };
    Target => CodePointer: cpu.received.code.offset(cpu.next());
    Targets => Targets: {
        let len = cpu.next();
        Targets { start: cpu.received.code, offsets: cpu.skip(len), len }
    };
    When => bool: mode == mode::TRUE;
    Number | Depth => u32: cpu.next();
    Divisor => Divisor: Divisor {
        value: cpu.next(),
        shift: cpu.next(),
        multiplier: if mode == mode::POWER_OF_TWO { None } else { Some(cpu.next()) },
    };
    Callee => Callee: Callee { start: cpu.received.code.offset(cpu.next()), frame_bytes: cpu.next() };
    Builtin => NativeFn: std::mem::transmute::<usize, NativeFn>(cpu.next::<u64>() as usize);
    FunctionId => FunctionId: FunctionId::from_raw_unchecked(cpu.next());
    VtableId => VtableId: VtableId::from_raw_unchecked(cpu.next());
    Shape => Shape: Shape::from_bits(cpu.next());
    Wrapper => Wrapper: match mode {
        mode::SOME => Wrapper::Some,
        mode::OK => Wrapper::Ok,
        _ => Wrapper::Err,
    };
}

impl Cpu<'_> {
    /// Passes over some words, and returns the first.
    #[inline(always)]
    fn skip(&mut self, words: u32) -> CodePointer {
        let first = self.registers.code;
        self.registers.code = first.skip(words as usize);
        first
    }

    /// # Safety
    /// The linker must have written a `T` next.
    #[inline(always)]
    unsafe fn next<T>(&mut self) -> T {
        // SAFETY: as the caller promises.
        unsafe { self.skip((size_of::<T>() / size_of::<u32>()) as u32).read() }
    }

    /// # Safety
    /// The linker must have written a register next.
    #[inline(always)]
    unsafe fn next_slot(&mut self) -> *mut Value {
        // SAFETY: as the caller promises.
        let offset = unsafe { self.next() };
        let slot = self.registers.frame.slot(offset);
        debug_assert!(
            slot < self.session.stack_end || self.session.is_isolated,
            "a register is outside the stack"
        );
        slot
    }

    #[inline(always)]
    fn items(&self) -> Items {
        Items { frame: self.registers.frame, constants: self.session.constants }
    }
}

/// Where inputs are.
#[derive(Clone, Copy)]
struct Items {
    frame: FramePointer,
    constants: *const Value,
}

impl Items {
    #[inline(always)]
    fn get(self, offset: u32, mode: Mode) -> Arg {
        let slot = match mode {
            mode::CONSTANT => self.constants.wrapping_byte_add(offset as usize).cast_mut(),
            _ => self.frame.slot(offset),
        };
        Arg { slot, moves: mode == mode::MOVED }
    }

    #[inline(always)]
    fn item(self, word: u32) -> Arg {
        self.get(word & !mode::ITEM_MODE, word & mode::ITEM_MODE)
    }
}

/// A register that is overwritten without a drop.
#[derive(Clone, Copy)]
pub struct Output(*mut Value);

impl Output {
    #[inline(always)]
    pub fn set(self, value: Value) {
        // SAFETY: rule 1.
        unsafe { value.store(self.0) }
    }

    /// For a value that leaves its bits in the int accumulator.
    #[inline(always)]
    pub fn set_new(self, cpu: &mut Cpu, value: Value) {
        cpu.registers.int = value.bits() as i64;
        self.set(value);
    }

    #[inline(always)]
    pub fn set_int(self, cpu: &mut Cpu, value: i64) {
        self.set_new(cpu, Value::int(value));
    }

    #[inline(always)]
    pub fn set_float(self, cpu: &mut Cpu, value: f64) {
        cpu.registers.float = value;
        self.set(Value::float(value));
    }

    #[inline(always)]
    pub fn set_scalar(self, cpu: &mut Cpu, value: &Value) {
        cpu.registers.float = f64::from_bits(value.bits());
        self.set_new(cpu, value.copy_scalar());
    }

    /// The value must be the instruction's first `Ref`, or a part of it.
    #[inline(always)]
    pub fn set_view(self, value: &Value) {
        // SAFETY: the verifier treats this register as borrowed from there (rule 3).
        self.set(unsafe { value.borrowed() });
    }
}

pub struct Counter(*mut Value);

impl Counter {
    #[inline(always)]
    pub fn advance(self, cpu: &mut Cpu, step: i64) -> i64 {
        let next = (Input(self.0).bits() as i64).wrapping_add(step);
        Output(self.0).set_int(cpu, next);
        next
    }
}

/// A value that is only read.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Input(*const Value);

impl Input {
    /// A copy of the words, which the optimiser can keep in registers.
    #[inline(always)]
    pub fn words(self) -> ManuallyDrop<Value> {
        // SAFETY: rules 1 and 3.
        unsafe { Value::load(self.0) }
    }
}

impl Deref for Input {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        // SAFETY: rules 1 and 3.
        unsafe { &*self.0 }
    }
}

/// A register that is read and written.
#[repr(transparent)]
pub struct Register(*mut Value);

impl Register {
    #[inline(always)]
    pub fn output(&self) -> Output {
        Output(self.0)
    }

    #[inline(always)]
    pub fn moved(self) -> Arg {
        Arg { slot: self.0, moves: true }
    }
}

impl Deref for Register {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        // SAFETY: rules 1 and 3.
        unsafe { &*self.0 }
    }
}

impl DerefMut for Register {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Value {
        // SAFETY: rules 1, 3 and 4.
        unsafe { &mut *self.0 }
    }
}

/// An input that is stored or passed on.
#[derive(Clone, Copy)]
pub struct Arg {
    slot: *mut Value,
    moves: bool,
}

impl Arg {
    #[inline(always)]
    pub fn input(self) -> Input {
        Input(self.slot)
    }

    /// The value for a callee or a native: an owner if it moves, and otherwise borrowed.
    #[inline(always)]
    pub fn passed(self) -> Value {
        // SAFETY: a moved register is not read again, and any other outlives the instruction.
        unsafe {
            if self.moves { Value::hand_over(self.slot) } else { self.input().words().borrowed() }
        }
    }

    /// The value with a reference of its own.
    #[inline(always)]
    pub fn owned(self) -> Value {
        let value = self.passed();
        if value.is_owner() || !value.is_on_heap() {
            return value;
        }
        std::hint::cold_path();
        Value::clone(&ManuallyDrop::new(value))
    }
}

#[derive(Clone, Copy)]
pub struct Args {
    words: CodePointer,
    pub len: u32,
    mode: Mode,
    items: Items,
}

impl Args {
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Arg> {
        (0..self.len as usize).map(
            #[inline(always)]
            move |index| {
                // SAFETY: the linker wrote `len` items.
                let word = unsafe { self.words.skip(index).read() };
                match self.mode {
                    mode::ANY_ARGS => self.items.item(word),
                    mode::BORROWED_ARGS => self.items.get(word, mode::REGISTER),
                    short => self.items.get(word, (short >> index & 1) * mode::MOVED),
                }
            },
        )
    }

    /// Puts the arguments into a callee's registers, from the given one on.
    ///
    /// # Safety
    /// The frame must have that many registers, none of them in use.
    #[inline(always)]
    pub unsafe fn pass(self, frame: FramePointer, first: u32) {
        for (index, arg) in self.iter().enumerate() {
            // SAFETY: as the caller promises.
            unsafe { arg.passed().store(frame.slot((first + index as u32) * SLOT_BYTES)) };
        }
    }
}

#[derive(Clone, Copy)]
pub struct Path {
    words: CodePointer,
    pub len: u32,
    mode: Mode,
    items: Items,
}

#[derive(Clone, Copy)]
pub enum PathStep {
    Field(usize),
    Index(i64),
    Key(Input),
}

impl Path {
    #[inline(always)]
    pub fn step(self, position: u32) -> Option<PathStep> {
        if position >= self.len {
            return None;
        }
        // SAFETY: the linker wrote `len` steps, of one word or of two.
        let (kind, word, item) = unsafe {
            if self.mode == mode::LONG_PATH {
                let [kind, word]: [u32; 2] = self.words.skip(2 * position as usize).read();
                (kind, word, self.items.item(word))
            } else {
                let word = self.words.skip(position as usize).read();
                (self.mode >> position & 1, word, self.items.get(word, mode::REGISTER))
            }
        };
        Some(match kind {
            mode::step::FIELD => PathStep::Field(word as usize),
            mode::step::INDEX => PathStep::Index(item.input().bits() as i64),
            _ => PathStep::Key(item.input()),
        })
    }
}

pub struct Targets {
    start: CodePointer,
    offsets: CodePointer,
    len: u32,
}

impl Targets {
    #[inline(always)]
    pub fn get(&self, index: u64) -> Option<CodePointer> {
        // SAFETY: the linker wrote `len` offsets.
        (index < self.len.into())
            .then(|| self.start.offset(unsafe { self.offsets.skip(index as usize).read() }))
    }
}

pub struct Divisor {
    pub value: i64,
    shift: u32,
    multiplier: Option<i64>,
}

impl Divisor {
    /// Rounds towards zero.
    #[inline(always)]
    pub fn divide(&self, dividend: i64) -> i64 {
        let sign = dividend >> 63;
        let Some(multiplier) = self.multiplier else {
            return (dividend + (sign & (self.value - 1))).wrapping_shr(self.shift);
        };
        let high = ((i128::from(multiplier) * i128::from(dividend)) >> 64) as i64;
        dividend.wrapping_add(high).wrapping_shr(self.shift) - sign
    }
}

pub struct Callee {
    pub start: CodePointer,
    pub frame_bytes: u32,
}

/// The last operand of a call. The callee finds the register just before its return address.
pub struct Returned {
    pub caller_bytes: u32,
}
