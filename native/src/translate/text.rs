//! Reading strings. Like the VM's fast paths, these know only ASCII.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Int, Ref};
use ori_runtime::abi::{string, tag};

use super::Translator;
use super::emit::ins;
use super::facts::Property;
use super::words::{Class, Words};

/// The highest bit of each byte, which is clear in ASCII.
const HIGH_BITS: u64 = 0x8080_8080_8080_8080;

impl Translator<'_> {
    pub(super) fn text(&mut self, instr: &Instr) -> bool {
        match instr {
            Instr::TextLen { dst, text } => {
                let words = self.read(text.0);
                let (long, short) = (
                    self.require(words, Property::Text { is_ascii: false })[1],
                    self.short_len(words),
                );
                let len = ins!(self.emit, bor(long, short));
                self.write_int(dst.0, len);
            }
            Instr::TextAt { dst, text, index } => self.with_slow_path(|this| {
                let byte = this.byte_at(text, index, true);
                let shifted = this.emit.shift_left(byte, string::SHORT_TEXT_SHIFT);
                let (tag, rest) = (this.emit.or(shifted, string::short_tag(1)), this.emit.int(0));
                this.write(dst.0, Words::new(Class::Scalar, tag, rest));
            }),
            Instr::CharAt { dst, text, offset } => self.with_slow_path(|this| {
                let byte = this.byte_at(text, offset, false);
                let is_ascii = this.emit.compare(IntCC::UnsignedLessThan, byte, 0x80);
                this.expect(is_ascii);
                this.write(dst.0, Words::known(tag::CHAR, byte));
            }),
            Instr::CharWidth { dst, a } => {
                let (code, mut width) = (self.int(a), self.emit.int(1));
                for first in [0x80, 0x800, 0x1_0000] {
                    let is_longer = self.emit.compare(IntCC::SignedGreaterThanOrEqual, code, first);
                    let more = self.emit.widen(is_longer);
                    width = ins!(self.emit, iadd(width, more));
                }
                self.write_int(dst.0, width);
            }
            _ => return false,
        }
        true
    }

    /// The length of a string that lives in the value, and zero for anything else.
    fn short_len(&mut self, words: Words) -> Value {
        let (tag, zero) = (self.emit.tag(words), self.emit.int(0));
        let (is_short, shifted) = (
            self.emit.and(tag, string::short_tag(0)),
            self.emit.shift_right(tag, string::SHORT_LEN_SHIFT),
        );
        let len = self.emit.and(shifted, 15);
        ins!(self.emit, select(is_short, len, zero))
    }

    /// The byte at an offset, of a string that may have to be all ASCII.
    fn byte_at(&mut self, text: &Ref, offset: &Int, is_ascii: bool) -> Value {
        let (words, offset) = (self.read(text.0), self.int(offset));
        let bytes = self.require(words, Property::Text { is_ascii });
        let [long, short, next] = [(); 3].map(|()| self.emit.block());
        let is_in_long = self.emit.is_below(offset, bytes[1]);
        self.emit.branch(is_in_long, long, short);

        self.emit.switch_to(long);
        let place = self.emit.element(bytes[0], offset, 1);
        let byte = self.emit.load_narrow(1, place, 0);
        self.emit.jump(next, &[byte]);

        self.emit.switch_to(short);
        let (tag, bits, len) = (self.emit.tag(words), self.emit.bits(words), self.short_len(words));
        let exists = self.emit.is_below(offset, len);
        self.expect(exists);
        if is_ascii {
            let start = self.emit.shift_right(tag, string::SHORT_TEXT_SHIFT);
            let all = ins!(self.emit, bor(start, bits));
            let is_ascii = self.emit.has_bits(all, HIGH_BITS, 0);
            self.expect(is_ascii);
        }
        // The text runs on from the tag into the payload, and a shift counts modulo 64.
        let bit = self.emit.shift_left(offset, 3);
        let bit = self.emit.plus(bit, string::SHORT_TEXT_SHIFT.into());
        let is_in_tag = self.emit.compare(IntCC::UnsignedLessThan, bit, 64);
        let word = ins!(self.emit, select(is_in_tag, tag, bits));
        let shifted = ins!(self.emit, ushr(word, bit));
        let byte = self.emit.and(shifted, 0xff);
        self.emit.jump(next, &[byte]);
        self.emit.switch_to(next);
        self.emit.param(next, I64)
    }
}
