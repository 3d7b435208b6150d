//! From Cranelift's IR to bytes.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context, ir};

use crate::Refusal;

/// Calls check the stack pointer against a limit that leaves room for a frame of this size.
const LARGEST_FRAME: u32 = 16 << 10;

pub struct Backend {
    isa: OwnedTargetIsa,
    /// Kept for its buffers.
    context: Context,
    verifies: bool,
}

impl Backend {
    /// A back end for this very processor. It may verify the IR that it is given, which is ours, but
    /// not again after each of Cranelift's passes, since that would double the compile time.
    pub fn new(verifies: bool) -> Result<Backend, Refusal> {
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", "false"),
            ("enable_pinned_reg", "true"),
            ("enable_alias_analysis", "false"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).map_err(|error| Refusal::Bug(error.to_string()))?;
        }
        let builder =
            cranelift_native::builder().map_err(|why| Refusal::Processor(why.to_owned()))?;
        let isa = builder.finish(settings::Flags::new(flags));
        Ok(Backend {
            isa: isa.map_err(|error| Refusal::Processor(error.to_string()))?,
            context: Context::new(),
            verifies,
        })
    }

    /// That of `extern "C"`.
    pub fn convention(&self) -> CallConv {
        self.isa.default_call_conv()
    }

    /// Code that runs at any address: it reaches everything else through constants.
    pub fn machine_code(&mut self, function: ir::Function) -> Result<&[u8], Refusal> {
        let code = self.compile(function, false)?;
        if !code.buffer.relocs().is_empty() {
            return Err(Refusal::Processor(
                "it lacks an instruction that the code needs".to_owned(),
            ));
        }
        match code.buffer.frame_layout() {
            Some(frame) if frame.frame_to_fp_offset > LARGEST_FRAME => Err(Refusal::TooLarge),
            _ => Ok(code.code_buffer()),
        }
    }

    pub fn assembly(&mut self, function: ir::Function) -> Result<String, Refusal> {
        Ok(self.compile(function, true)?.vcode.clone().unwrap_or_default())
    }

    fn compile(&mut self, function: ir::Function, as_text: bool) -> Result<&CompiledCode, Refusal> {
        if self.verifies {
            let verdict = cranelift_codegen::verify_function(&function, &*self.isa);
            verdict.map_err(|errors| Refusal::Bug(errors.to_string()))?;
        }
        self.context.clear();
        self.context.func = function;
        self.context.set_disasm(as_text);
        let compiled = self.context.compile(&*self.isa, &mut ControlPlane::default());
        compiled.map_err(|error| Refusal::Bug(format!("{:?}", error.inner)))
    }
}
