//! Entering native code, and taking its frames back.
//!
//! Native code calls on the native stack and keeps registers in the processor's. It never panics,
//! unwinds or suspends. Wherever it would, it *leaves*: each of its frames saves its registers and
//! returns, innermost first, and they become ordinary frames here. So backtraces, `catch`,
//! destructors and waiting tasks are all the interpreter's business, as they are without it.

pub mod abi;
mod frames;

use std::ptr::NonNull;
use std::sync::atomic::Ordering::Release;
use std::time::Instant;

use ori_runtime::memory::Budget;
use ori_runtime::{FunctionId, Value};

use self::abi::Bridge;
use super::cpu::Session;
use super::dispatch::{self, Status};
use crate::Machine;
use crate::tier::{Request, Site, SiteId, Tier};

/// Native code leaves this much of the stack to the handlers and built-ins that it calls.
const STACK_RESERVE: usize = 192 << 10;

/// How much of a thread's own stack native calls may take. Deeper ones get a stack of their own.
const SHALLOW_STACK: usize = 256 << 10;

/// The same under a memory limit, which counts only the interpreter's frames.
const UNCOUNTED_STACK: usize = 4 << 10;

/// The size of the deep stack, for each call that the depth limit allows. Only what is used is backed.
const BYTES_PER_CALL: usize = 192;
const LARGEST_STACK: usize = 1 << 30;

/// Makes machine code for a machine's hot sites, and owns it for as long as the machine lives.
pub trait Compiler: Send + Sync {
    /// Asks for code that starts at a site. It may come later, by [`Site::publish`], or never.
    fn compile(&self, machine: &Machine, request: Request);

    /// Code of this function has left because it met a case that it was not compiled for.
    fn note_miss(&self, machine: &Machine, function: FunctionId);
}

impl Site {
    /// Has the interpreter call this code from now on.
    ///
    /// # Safety
    /// It must be an [`abi::Entry`] that does what the bytecode does from this site, within the
    /// verifier's rules, and it must stay valid for as long as the machine.
    pub unsafe fn publish(&self, code: NonNull<u8>) {
        self.code.store(code.as_ptr(), Release);
    }
}

/// Runs a hot site's native code if it has any. The session's registers are those of the
/// instruction at the site, and afterwards those from which to go on.
///
/// # Safety
/// As for [`dispatch::run`], and the site must be that instruction's.
#[inline(never)]
pub unsafe fn enter(session: *mut Session, id: SiteId) -> Status {
    // SAFETY: as the caller promises, and as whoever published the code did.
    unsafe {
        let machine = (*session).machine;
        let Some(tier) = machine.tier() else { return Status::Running };
        let site = tier.site(id);
        let Some(code) = site.code().or_else(|| request(&mut *session, tier, id)) else {
            return Status::Running;
        };
        let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(STACK_RESERVE);
        if room == 0 {
            site.wait();
            return Status::Running;
        }
        let room = match (*session).is_on_deep_stack {
            true => room,
            false if Budget::applies() => room.min(UNCOUNTED_STACK),
            false => room.min(SHALLOW_STACK),
        };
        let is_sampled = (*session).context.is_in_task() && !tier.is_eager() && site.is_sampled();
        let started = (is_sampled || site.has_left_before()).then(Instant::now);
        let registers = (*session).registers;
        let mut bridge = Bridge::new(session, room);
        let entry = std::mem::transmute::<NonNull<u8>, abi::Entry>(code);
        let tag = entry(
            &raw mut bridge,
            registers.frame.slot(0),
            (*registers.frame.link()).depth_left.into(),
        );
        // The handlers that native code has called have left their own frames here.
        (*session).registers = registers;

        if tag != abi::LEAVING && tag != abi::REFUSED {
            let result = std::mem::transmute::<[u64; 2], Value>([tag, bridge.result[1]]);
            (*session).registers.return_to_caller(result);
            if let Some(started) = started {
                site.note_returning();
                is_sampled.then(|| site.note_sample(started.elapsed()));
            }
            bridge.resume_any_panic();
            return Status::Running;
        }
        if !tier.is_eager() {
            site.note_leaving(started.map(|started| started.elapsed()), bridge.left.len());
        }
        if let Some(function) = bridge.missed() {
            ask_compiler(&mut *session, tier, |machine| tier.compiler.note_miss(machine, function));
        }
        let status = frames::restore(&mut *session, &mut bridge);
        bridge.resume_any_panic();
        if status == Status::Running && bridge.is_out_of_stack { go_deep(session) } else { status }
    }
}

#[cold]
fn request(session: &mut Session, tier: &Tier, id: SiteId) -> Option<NonNull<u8>> {
    let site = tier.site(id);
    let count = session.machine.program().functions[site.function].as_ref()?.registers;
    let tags = session.registers_of_frame(count).iter().map(|value| value.words()[0]).collect();
    site.note_hot();
    ask_compiler(session, tier, |machine| {
        tier.compiler.compile(machine, Request { site: id, tags })
    });
    site.code().or_else(|| {
        site.wait();
        None
    })
}

/// An eager compiler works on this thread, and its speed must not decide when a timer rings.
fn ask_compiler(session: &mut Session, tier: &Tier, ask: impl FnOnce(&Machine)) {
    let started = tier.is_eager().then(Instant::now);
    ask(session.machine);
    started.inspect(|started| session.context.excuse(started.elapsed()));
}

/// Runs on from here on a stack that is large enough for the depth limit, so that deep recursion
/// need not keep leaving. Under a memory limit it does keep leaving, since that counts its frames.
///
/// # Safety
/// As for [`dispatch::run`].
#[cold]
unsafe fn go_deep(session: *mut Session) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        let bytes = ((*session).context.max_depth as usize).saturating_mul(BYTES_PER_CALL);
        let bytes = bytes.clamp(4 * SHALLOW_STACK, LARGEST_STACK);
        // `stacker` panics if it is refused, so the system is asked for as much first.
        let is_available =
            || std::hint::black_box(Vec::<u8>::new()).try_reserve_exact(2 * bytes).is_ok();
        if (*session).is_on_deep_stack || Budget::applies() || !is_available() {
            return Status::Running;
        }
        (*session).is_on_deep_stack = true;
        stacker::grow(bytes, || dispatch::run(session))
    }
}
