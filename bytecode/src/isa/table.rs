//! Every instruction: its effect, its name and the [kinds](super::operand) of its operands.

/// Hands the table to another macro. The enum, the verifier's and the disassembler's view of an
/// instruction, the reference page and the VM's handlers all come from here.
#[macro_export]
macro_rules! with_instructions {
    ($consumer:ident) => {
        $consumer! {
            /// `dst = src`, for a scalar
            Copy copy(dst: ScalarOut, src: Ref);
            /// `dst = src`, borrowed
            Borrow borrow(dst: ViewOut, src: Ref);
            /// `dst = src`, and `src` gives up its reference
            Move transfer(dst: Reg, src: Reg);
            /// `dst = src`, which is borrowed from `root`, with a reference of its own if `root` has one
            Keep keep(dst: Reg, src: Reg, root: Reg);
            /// `value`, borrowed from `root` at `path`, takes that reference if `root` is unshared, or else is kept
            Steal steal(value: Reg, root: Reg, path: Path);
            /// gives up the references of `values`
            Drop release(values: Dying);

            /// `dst = a + b`
            Add add(dst: IntOut, a: Int, b: Int);
            /// `dst = a - b`
            Sub sub(dst: IntOut, a: Int, b: Int);
            /// `dst = a * b`
            Mul mul(dst: IntOut, a: Int, b: Int);
            /// `dst = a * b + c`
            MulAdd mul_add(dst: IntOut, a: Int, b: Int, c: Int);
            /// `dst = a / b`
            Div div(dst: IntOut, a: Int, b: Int);
            /// `dst = a % b`
            Rem rem(dst: IntOut, a: Int, b: Int);
            /// `dst = a / b`, by multiplying
            DivBy div_by(dst: IntOut, a: Int, b: Divisor);
            /// `dst = a % b`, by multiplying
            RemBy rem_by(dst: IntOut, a: Int, b: Divisor);
            /// `dst = -a`
            Neg neg(dst: IntOut, a: Int);
            /// `dst = a.abs()`
            Abs abs(dst: IntOut, a: Int);
            /// `dst = a + b`, wrapping around
            WrappingAdd wrapping_add(dst: IntOut, a: Int, b: Int);
            /// `dst = a & b`
            And and(dst: IntOut, a: Int, b: Int);
            /// `dst = a | b`
            Or or(dst: IntOut, a: Int, b: Int);
            /// `dst = a ^ b`
            Xor xor(dst: IntOut, a: Int, b: Int);
            /// `dst = a << b`
            Shl shl(dst: IntOut, a: Int, b: Int);
            /// `dst = a >> b`
            Shr shr(dst: IntOut, a: Int, b: Int);
            /// `dst = (a == b) == when`
            Equal equal(dst: IntOut, a: Int, b: Int, when: When);
            /// `dst = (a < b) == when`
            Less less(dst: IntOut, a: Int, b: Int, when: When);
            /// `dst = if a == b then yes else no`, with no jump
            SelectEqual select_equal(dst: IntOut, a: Int, b: Int, yes: Int, no: Int);
            /// `dst = if a < b then yes else no`, with no jump
            SelectLess select_less(dst: IntOut, a: Int, b: Int, yes: Int, no: Int);

            /// `dst = a as float`
            ToFloat to_float(dst: FloatOut, a: Int);
            /// `dst = a + b`
            FloatAdd float_add(dst: FloatOut, a: Float, b: Float);
            /// `dst = a - b`
            FloatSub float_sub(dst: FloatOut, a: Float, b: Float);
            /// `dst = a * b`
            FloatMul float_mul(dst: FloatOut, a: Float, b: Float);
            /// `dst = a / b`
            FloatDiv float_div(dst: FloatOut, a: Float, b: Float);
            /// `dst = a * b + c`, rounded twice
            FloatMulAdd float_mul_add(dst: FloatOut, a: Float, b: Float, c: Float);
            /// `dst = c - a * b`, rounded twice
            FloatMulSub float_mul_sub(dst: FloatOut, a: Float, b: Float, c: Float);
            /// `dst = -a`
            FloatNeg float_neg(dst: FloatOut, a: Float);
            /// `dst = a.sqrt()`
            Sqrt sqrt(dst: FloatOut, a: Float);
            /// `dst = a < b`
            FloatLess float_less(dst: IntOut, a: Float, b: Float);

            /// goes to `to`
            Jump jump(to: Target);
            /// goes to `to` if `(a == b) == when`
            JumpEqual jump_equal(a: Int, b: Int, when: When, to: Target);
            /// goes to `to` if `(a < b) == when`
            JumpLess jump_less(a: Int, b: Int, when: When, to: Target);
            /// goes to `to` if `(a < b) == when`
            JumpFloatLess jump_float_less(a: Float, b: Float, when: When, to: Target);
            /// goes to `to` if `(a <= b) == when`
            JumpFloatLessEq jump_float_less_eq(a: Float, b: Float, when: When, to: Target);
            /// goes to `to` if `(a == b) == when`, comparing part by part
            JumpSame jump_same(a: Ref, b: Ref, when: When, to: Target);
            /// goes to `to` if `(a < b) == when`, comparing part by part
            JumpBefore jump_before(a: Ref, b: Ref, when: When, to: Target);
            /// goes to `to` if `(value is that variant) == when`
            JumpVariant jump_variant(value: Ref, variant: Number, when: When, to: Target);
            /// goes to `to` if `(value is Some or Err) == when`
            JumpSomeOrErr jump_some_or_err(value: Ref, when: When, to: Target);
            /// goes to the target for the value's variant, or else on
            SwitchVariant switch_variant(value: Ref, table: Targets);
            /// goes to the target at `value - low`, or else on
            Switch switch(value: Int, low: Int, table: Targets);
            /// `counter += step`, wrapping around; goes to `to` unless it is now `stop`
            Loop counted_loop(counter: Counter, step: Int, stop: Int, to: Target);
            /// lets the host or the scheduler interrupt the program
            Checkpoint checkpoint();
            /// counts towards the task's time slice, and gives way at its end
            Tick tick();
            /// carries on with the panic that a clean-up interrupted
            Rethrow rethrow();
            /// is never reached in a checked program
            Unreachable unreachable();

            /// `dst = function(args)`
            Call call(function: Callee, depth: Depth, args: Args, dst: Returned);
            /// `dst = closure(args)`
            CallClosure call_closure(closure: Ref, depth: Depth, args: Args, dst: Returned);
            /// `dst = object.method(args)`, with the method at `slot` of its vtable
            CallMethod call_method(object: Arg, slot: Number, depth: Depth, args: Args, dst: Returned);
            /// `dst = builtin(args)`
            CallBuiltin call_builtin(dst: NewOut, builtin: Builtin, args: Args);
            /// leaves `value` in a slot of the stash, for the caller
            Stash stash(slot: Number, value: Arg);
            /// `dst` = what is in a slot of the stash, which is emptied
            Unstash unstash(dst: NewOut, slot: Number);
            /// returns `value`, after giving up the references of `dying`
            Return leave(value: Arg, dying: Dying);

            /// `dst` = a tuple, struct or variant
            Record record(dst: NewOut, shape: Shape, fields: Args);
            /// `dst` = a function with its captures
            Closure closure(dst: NewOut, function: FunctionId, captures: Args);
            /// `dst` = a trait object
            Object object(dst: NewOut, vtable: VtableId, value: Arg);
            /// `dst = [items]`
            List list(dst: NewOut, items: Args);
            /// `dst = Some(value)`, `Ok(value)` or `Err(value)`
            Wrap wrap(dst: NewOut, wrapper: Wrapper, value: Arg);

            /// `dst` = what a `Some`, `Ok` or `Err` holds, borrowed
            Unwrap unwrap(dst: ViewOut, value: Ref);
            /// `dst` = the scalar that a `Some`, `Ok` or `Err` holds
            UnwrapScalar unwrap_scalar(dst: ScalarOut, value: Ref);
            /// `dst` = what a `Some` or `Err` holds, borrowed, or else `other`, which is a constant
            UnwrapOr unwrap_or(dst: ViewOut, value: Ref, other: Ref);
            /// `dst` = the scalar that a `Some` or `Err` holds, or else `other`
            UnwrapScalarOr unwrap_scalar_or(dst: ScalarOut, value: Ref, other: Ref);
            /// `dst = record.field`, borrowed
            Field field(dst: ViewOut, record: Ref, field: Number);
            /// `dst = record.field`, a scalar
            FieldScalar field_scalar(dst: ScalarOut, record: Ref, field: Number);
            /// `dst = list[index]`, borrowed
            Index index(dst: ViewOut, list: Ref, index: Int);
            /// `dst = list[index]`, a scalar
            IndexScalar index_scalar(dst: ScalarOut, list: Ref, index: Int);
            /// `dst` = the part of `whole` at `path`, borrowed
            Part part(dst: ViewOut, whole: Ref, path: Path);
            /// `dst` = the scalar in `whole` at `path`
            PartScalar part_scalar(dst: ScalarOut, whole: Ref, path: Path);
            /// `dst = map[key]`, an `Option`, borrowed
            Lookup lookup(dst: ViewOut, map: Ref, key: Ref);
            /// `dst = map[key]`, an `Option` of a scalar
            LookupScalar lookup_scalar(dst: ScalarOut, map: Ref, key: Ref);
            /// `dst = map.contains_key(key)`
            HasKey has_key(dst: IntOut, map: Ref, key: Ref);
            /// `dst = list.len()`
            Len len(dst: IntOut, list: Ref);

            /// `dst = text.len()`
            TextLen text_len(dst: IntOut, text: Ref);
            /// `dst = text[index]`
            TextAt text_at(dst: ScalarOut, text: Ref, index: Int);
            /// `dst` = the character that starts at a byte of `text`
            CharAt char_at(dst: ScalarOut, text: Ref, offset: Int);
            /// `dst` = how many bytes the character `a` takes
            CharWidth char_width(dst: IntOut, a: Int);

            /// `record.field = value`, in place if unshared
            SetField set_field(record: Mut, field: Number, value: Arg);
            /// `list[index] = value`, in place if unshared
            SetIndex set_index(list: Mut, index: Int, value: Arg);
            /// `map[key] = value`, in place if unshared
            SetKey set_key(map: Mut, key: Ref, value: Arg);
            /// the part of `root` at `path` becomes `value`, in place if unshared
            SetPath set_path(root: Mut, value: Arg, path: Path);
            /// `list[a]` and `list[b]` trade places, in place if unshared
            Swap swap(list: Mut, a: Int, b: Int);
            /// `list = list.push(value)`, in place if unshared
            Push push(list: Mut, value: Arg);
            /// `list = list.take(count)`, in place if unshared
            Take take(list: Mut, count: Int);
            /// `list = list.skip(count)`, in place if unshared
            Skip skip(list: Mut, count: Int);
            /// `text = text + tail`, in place if unshared
            Append append(text: Mut, tail: Ref);
        }
    };
}
