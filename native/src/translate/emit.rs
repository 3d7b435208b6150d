//! Writing Cranelift's IR in few words. Every int and address is 64 bits wide.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{
    self, AbiParam, Block, BlockArg, InstBuilder, MemFlagsData, SigRef, Signature, Type,
    UserFuncName, Value,
};
use cranelift_codegen::isa::CallConv;
use ori_vm::tier::abi::Helper;

pub struct Emitter {
    function: ir::Function,
    /// The block being written, until it has been ended.
    current: Option<Block>,
    is_cold: bool,
    helper_signature: SigRef,
    stub_signature: SigRef,
}

/// Writes one instruction at the end of the current block: `ins!(self.emit, iadd(a, b))`.
macro_rules! ins {
    ($emitter:expr, $name:ident($($operand:expr),*)) => {
        cranelift_codegen::ir::InstBuilder::$name($emitter.cursor().ins(), $($operand),*)
    };
}

pub(super) use ins;

pub fn signature(
    convention: CallConv,
    params: impl IntoIterator<Item = Type>,
    results: &[Type],
) -> Signature {
    Signature {
        params: params.into_iter().map(AbiParam::new).collect(),
        returns: results.iter().copied().map(AbiParam::new).collect(),
        call_conv: convention,
    }
}

/// That of the stub which calls a helper and changes no register.
pub fn stub_signature() -> Signature {
    signature(CallConv::PreserveAll, [I64; 3], &[])
}

fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl Emitter {
    /// Starts a function, and gives its parameters. `convention` is that of `extern "C"`.
    pub fn new(own: Signature, convention: CallConv) -> (Emitter, Vec<Value>) {
        let types: Vec<_> = own.params.iter().map(|param| param.value_type).collect();
        let mut function = ir::Function::with_name_signature(UserFuncName::default(), own);
        let helper_signature = function.import_signature(signature(convention, [I64; 3], &[I64]));
        let stub_signature = function.import_signature(stub_signature());
        let mut emitter =
            Emitter { function, current: None, is_cold: false, helper_signature, stub_signature };
        let entry = emitter.block();
        emitter.switch_to(entry);
        let params = types.into_iter().map(|ty| emitter.param(entry, ty)).collect();
        (emitter, params)
    }

    pub fn finish(self) -> ir::Function {
        self.function
    }

    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_bottom(self.current.expect("a block is open"))
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    /// A new block, which is cold if the current one is.
    pub fn block(&mut self) -> Block {
        self.block_that_is(self.is_cold)
    }

    /// A block that seldom runs, and so is put out of the way.
    pub fn cold_block(&mut self) -> Block {
        self.block_that_is(true)
    }

    pub fn block_that_is(&mut self, is_cold: bool) -> Block {
        let block = self.function.dfg.make_block();
        self.function.layout.append_block(block);
        if is_cold {
            self.function.layout.set_cold(block);
        }
        block
    }

    pub fn is_cold(&self, block: Block) -> bool {
        self.function.layout.is_cold(block)
    }

    pub fn param(&mut self, block: Block, ty: Type) -> Value {
        self.function.dfg.append_block_param(block, ty)
    }

    pub fn switch_to(&mut self, block: Block) {
        (self.current, self.is_cold) = (Some(block), self.is_cold(block));
    }

    /// Stops writing the current block, and gives it. Whoever does that sees to its ending.
    pub fn close(&mut self) -> Block {
        self.current.take().expect("a block is open")
    }

    pub fn is_closed(&self) -> bool {
        self.current.is_none()
    }

    pub fn jump(&mut self, to: Block, args: &[Value]) {
        self.cursor().ins().jump(to, &block_args(args));
        self.close();
    }

    /// Goes to the first block if the condition is not zero.
    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.cursor().ins().brif(condition, then, &[], otherwise, &[]);
        self.close();
    }

    /// Goes on if the condition is not zero.
    pub fn unless_go_to(&mut self, condition: Value, otherwise: Block) {
        let next = self.block();
        self.branch(condition, next, otherwise);
        self.switch_to(next);
    }

    pub fn switch(&mut self, index: Value, cases: &[Block], default: Block) {
        let pool = &mut self.function.dfg.value_lists;
        let mut call = |block| ir::BlockCall::new(block, [], pool);
        let (default, cases) = (call(default), cases.iter().copied().map(call).collect::<Vec<_>>());
        let table = self.function.create_jump_table(ir::JumpTableData::new(default, &cases));
        ins!(self, br_table(index, table));
        self.close();
    }

    pub fn give(&mut self, results: &[Value]) {
        ins!(self, return_(results));
        self.close();
    }

    pub fn int(&mut self, value: u64) -> Value {
        ins!(self, iconst(I64, value as i64))
    }

    pub fn as_constant(&self, value: Value) -> Option<i64> {
        match self.function.dfg.insts[self.function.dfg.value_def(value).inst()?] {
            ir::InstructionData::UnaryImm { opcode: ir::Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    pub fn address<T: ?Sized>(&mut self, pointer: &T) -> Value {
        self.int(std::ptr::from_ref(pointer).expose_provenance() as u64)
    }

    /// The same bits as a value of another type.
    pub fn cast(&mut self, value: Value, ty: Type) -> Value {
        if self.type_of(value) == ty {
            value
        } else {
            ins!(self, bitcast(ty, MemFlagsData::new(), value))
        }
    }

    pub fn float(&mut self, value: f64) -> Value {
        ins!(self, f64const(value))
    }

    pub fn and(&mut self, value: Value, mask: u64) -> Value {
        let mask = self.int(mask);
        ins!(self, band(value, mask))
    }

    pub fn or(&mut self, value: Value, bits: u64) -> Value {
        let bits = self.int(bits);
        ins!(self, bor(value, bits))
    }

    pub fn plus(&mut self, value: Value, amount: i64) -> Value {
        let amount = self.int(amount as u64);
        ins!(self, iadd(value, amount))
    }

    pub fn shift_left(&mut self, value: Value, bits: u32) -> Value {
        let bits = self.int(bits.into());
        ins!(self, ishl(value, bits))
    }

    pub fn shift_right(&mut self, value: Value, bits: u32) -> Value {
        let bits = self.int(bits.into());
        ins!(self, ushr(value, bits))
    }

    pub fn compare(&mut self, test: IntCC, value: Value, constant: u64) -> Value {
        let constant = self.int(constant);
        ins!(self, icmp(test, value, constant))
    }

    /// A condition that holds when another does not.
    pub fn opposite(&mut self, condition: Value) -> Value {
        let definition = self.function.dfg.value_def(condition).inst();
        match definition.map(|instruction| self.function.dfg.insts[instruction]) {
            Some(ir::InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                ins!(self, icmp(cond.complement(), a, b))
            }
            _ => {
                let condition = self.widen(condition);
                self.compare(IntCC::Equal, condition, 0)
            }
        }
    }

    /// Whether the bits under a mask are these.
    pub fn has_bits(&mut self, value: Value, mask: u64, bits: u64) -> Value {
        let masked = self.and(value, mask);
        self.compare(IntCC::Equal, masked, bits)
    }

    pub fn is_below(&mut self, value: Value, bound: Value) -> Value {
        ins!(self, icmp(IntCC::UnsignedLessThan, value, bound))
    }

    pub fn load(&mut self, base: Value, offset: usize) -> Value {
        self.load_as(I64, base, offset)
    }

    pub fn load_as(&mut self, ty: Type, base: Value, offset: usize) -> Value {
        ins!(self, load(ty, MemFlagsData::trusted(), base, offset as i32))
    }

    /// Reads an unsigned number of one, two, four or eight bytes.
    pub fn load_narrow(&mut self, bytes: u8, base: Value, offset: usize) -> Value {
        let value = self.load_as(narrow(bytes), base, offset);
        self.widen(value)
    }

    /// The same for what another thread may have written last, such as a count. Every load on
    /// x86-64 acquires, and a plain one can be folded into its use.
    pub fn load_acquire(&mut self, bytes: u8, base: Value, offset: usize) -> Value {
        if cfg!(target_arch = "x86_64") {
            return self.load_narrow(bytes, base, offset);
        }
        let address = self.plus(base, offset as i64);
        let value = ins!(self, atomic_load(narrow(bytes), MemFlagsData::trusted(), address));
        self.widen(value)
    }

    pub fn widen(&mut self, value: Value) -> Value {
        if self.type_of(value) == I64 { value } else { ins!(self, uextend(I64, value)) }
    }

    pub fn store(&mut self, value: Value, base: Value, offset: usize) {
        ins!(self, store(MemFlagsData::trusted(), value, base, offset as i32));
    }

    pub fn store_narrow(&mut self, bytes: u8, value: Value, base: Value, offset: usize) {
        let is_whole = bytes == 8 || self.type_of(value) == F64;
        let value = if is_whole { value } else { ins!(self, ireduce(narrow(bytes), value)) };
        self.store(value, base, offset);
    }

    /// The address of an item of an array.
    pub fn element(&mut self, first: Value, index: Value, width: u8) -> Value {
        let offset = self.shift_left(index, width.ilog2());
        ins!(self, iadd(first, offset))
    }

    /// The address of the VM's [`Bridge`](ori_vm::tier::abi::Bridge).
    pub fn bridge(&mut self) -> Value {
        ins!(self, get_pinned_reg(I64))
    }

    pub fn load_from_bridge(&mut self, offset: usize) -> Value {
        let bridge = self.bridge();
        self.load(bridge, offset)
    }

    pub fn call(&mut self, signature: Signature, code: Value, args: &[Value]) -> Vec<Value> {
        let signature = self.function.import_signature(signature);
        let call = ins!(self, call_indirect(signature, code, args));
        self.function.dfg.inst_results(call).to_vec()
    }

    pub fn helper(&mut self, helper: Helper) -> Value {
        self.int(helper as usize as u64)
    }

    pub fn call_helper(&mut self, helper: Value, [a, b]: [Value; 2]) -> Value {
        let (signature, bridge) = (self.helper_signature, self.bridge());
        let call = ins!(self, call_indirect(signature, helper, &[bridge, a, b]));
        self.function.dfg.first_result(call)
    }

    /// Calls an `extern "C"` function that takes the bridge and these words, and gives one.
    pub fn call_with_words(&mut self, address: usize, words: &[Value]) -> Value {
        let convention = self.function.dfg.signatures[self.helper_signature].call_conv;
        let (code, args) = (self.int(address as u64), [&[self.bridge()], words].concat());
        self.call(signature(convention, args.iter().map(|_| I64), &[I64]), code, &args)[0]
    }

    /// Calls a helper through the stub at an address. It is slower, but the code around it keeps all its
    /// values in registers, which is the better bargain for a call that is seldom made.
    pub fn call_preserving(&mut self, stub: usize, helper: Value, [a, b]: [Value; 2]) -> Value {
        let (signature, stub) = (self.stub_signature, self.int(stub as u64));
        ins!(self, call_indirect(signature, stub, &[helper, a, b]));
        self.load_from_bridge(ori_vm::tier::abi::RESULT)
    }
}

fn narrow(bytes: u8) -> Type {
    match bytes {
        1 => I8,
        2 => I16,
        4 => I32,
        _ => I64,
    }
}
