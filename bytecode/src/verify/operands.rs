//! Checks that everything an instruction names exists.

use ori_runtime::FunctionId;

use super::Problem;
use crate::isa::Instr;
use crate::isa::operand::*;
use crate::{Function, Program, Recovery, SiteId};

/// A register's offset in bytes has to fit the VM's operands.
const MOST_REGISTERS: u32 = 1 << 26;

pub fn check(program: &Program, function: &Function) -> Result<(), (usize, Problem)> {
    let checker = Checker { program, function };
    checker.tables().map_err(|problem| (0, problem))?;
    for (index, instr) in function.code.iter().enumerate() {
        let mut checked = checker.arity(instr);
        instr.for_each_operand(|operand| checked = checked.and(checker.operand(operand)));
        checked.map_err(|problem| (index, problem))?;
    }
    Ok(())
}

/// A function that can be called without a closure.
pub fn plain_function(program: &Program, id: FunctionId) -> Result<&Function, Problem> {
    program
        .functions
        .get(id)
        .and_then(Option::as_ref)
        .filter(|function| !function.has_captures)
        .ok_or(Problem::Function)
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
}

fn ensure(holds: bool, problem: Problem) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(problem) }
}

impl Checker<'_> {
    fn tables(&self) -> Result<(), Problem> {
        let function = self.function;
        let inputs = function.arity.saturating_add(function.has_captures.into());
        ensure((inputs..=MOST_REGISTERS).contains(&function.registers), Problem::Frame)?;
        ensure(function.param_kinds.len() == function.arity as usize, Problem::SideTable)?;
        ensure(
            function.code.last().is_some_and(|last| !last.falls_through()),
            Problem::FallsOffTheEnd,
        )?;

        let is_before =
            |site: Option<SiteId>, end: usize| site.is_none_or(|site| site.index() < end);
        let sites = function.sites.len();
        let origins_fit = function.origins.iter().all(|origin| {
            let has_handler =
                origin.handler.is_none_or(|handler| handler.index() < function.handlers.len());
            is_before(origin.site, sites) && is_before(origin.second_site, sites) && has_handler
        });
        let sites_end =
            function.sites.iter().enumerate().all(|(index, site)| is_before(site.caller, index));
        ensure(
            function.origins.len() == function.code.len() && origins_fit && sites_end,
            Problem::SideTable,
        )?;

        for (id, handler) in function.handlers.iter_enumerated() {
            let is_nested = handler.outer.is_none_or(|outer| outer < id);
            ensure(handler.kept.is_sorted() && is_nested, Problem::SideTable)?;
            handler.kept.iter().try_for_each(|&register| self.register(register))?;
            handler.recovery.target().map_or(Ok(()), |target| self.target(target))?;
            if let Recovery::Catch { error: register, .. } = handler.recovery {
                self.register(register)?;
            }
        }
        Ok(())
    }

    fn arity(&self, instr: &Instr) -> Result<(), Problem> {
        let (expected, args) = match instr {
            Instr::Call { function, args, .. } => {
                (plain_function(self.program, function.0)?.arity as usize, args)
            }
            Instr::CallBuiltin { builtin, args, .. } => (builtin.behaviour().consumes.len(), args),
            Instr::Record { shape, fields, .. } => return self.fields(*shape, fields.0.len()),
            _ => return Ok(()),
        };
        ensure(args.0.len() == expected, Problem::Arity)
    }

    /// A record has the fields that its shape names, and one more if it has a destructor.
    fn fields(&self, shape: Shape, count: usize) -> Result<(), Problem> {
        let named = self.program.shapes.info(shape).ok_or(Problem::Shape)?.field_names.len();
        ensure(shape == Shape::TUPLE || (named..=named + 1).contains(&count), Problem::Shape)
    }

    fn operand(&self, operand: Operand) -> Result<(), Problem> {
        match operand {
            one_register!(register) | Operand::Returned(Returned(register)) => {
                self.register(*register)
            }
            Operand::Int(Int(source))
            | Operand::Float(Float(source))
            | Operand::Ref(Ref(source))
            | Operand::Arg(Arg { source, .. }) => self.source(*source),
            Operand::Args(args) => args.0.iter().try_for_each(|arg| self.source(arg.source)),
            Operand::Dying(dying) => dying.0.iter().try_for_each(|&dead| self.register(dead)),
            Operand::Path(path) => path.0.iter().try_for_each(|step| match *step {
                PathStep::Field(index) => ensure(index < MOST_REGISTERS, Problem::Frame),
                PathStep::Index(source) | PathStep::Key(source) => self.source(source),
            }),
            Operand::Target(target) => self.target(*target),
            Operand::Targets(table) => table.0.iter().try_for_each(|&target| self.target(target)),
            Operand::Divisor(divisor) => ensure(divisor.0 >= 2, Problem::Divisor),
            Operand::Callee(Callee(id)) | Operand::FunctionId(id) => {
                ensure(matches!(self.program.functions.get(*id), Some(Some(_))), Problem::Function)
            }
            Operand::VtableId(id) => {
                ensure(self.program.vtables.get(*id).is_some(), Problem::Vtable)
            }
            Operand::Shape(shape) => {
                ensure(self.program.shapes.info(*shape).is_some(), Problem::Shape)
            }
            Operand::When(_)
            | Operand::Number(_)
            | Operand::Depth(_)
            | Operand::Builtin(_)
            | Operand::Wrapper(_) => Ok(()),
        }
    }

    fn register(&self, register: Reg) -> Result<(), Problem> {
        ensure(register.0 < self.function.registers, Problem::Register(register))
    }

    fn source(&self, source: Source) -> Result<(), Problem> {
        match source {
            Source::Reg(register) => self.register(register),
            Source::Constant(index) => {
                ensure((index as usize) < self.function.constants.len(), Problem::Constant(index))
            }
        }
    }

    fn target(&self, Target(index): Target) -> Result<(), Problem> {
        ensure((index as usize) < self.function.code.len(), Problem::Target(index))
    }
}
