//! The diagnostics of one pass over a body. They are held back, since the pass may be repeated.

use ori_syntax::diagnostic::Diagnostic;

#[derive(Default)]
pub struct Reporter {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// The positions of the errors for assigning to a variable that a closure has captured.
    captured_assignments: Vec<usize>,
}

impl Reporter {
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }

    /// Reports an error that has another code if the closure turns out to be a task.
    pub fn report_captured_assignment(&mut self, error: Diagnostic) {
        self.captured_assignments.push(self.diagnostics.len());
        self.report(error);
    }

    pub fn revise_captured_assignments(&mut self, mut revise: impl FnMut(&mut Diagnostic)) {
        self.captured_assignments
            .iter()
            .for_each(|&position| revise(&mut self.diagnostics[position]));
    }

    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// A position for [`Self::since`].
    pub fn mark(&self) -> usize {
        self.diagnostics.len()
    }

    pub fn since(&mut self, mark: usize) -> &mut [Diagnostic] {
        &mut self.diagnostics[mark..]
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.diagnostics
    }
}
