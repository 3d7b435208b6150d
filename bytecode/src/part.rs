//! Which part of its root a borrowed value is, as far as the verifier tracks it.
//!
//! Stealing asks the same question, so that it does only what the verifier will accept.

const DEEPEST: usize = 7;
/// An index, a key, or a field with a very high number.
const UNKNOWN: u8 = u8::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Part {
    steps: [u8; DEEPEST],
    /// The deepest stands for any greater depth too.
    depth: u8,
}

impl Part {
    pub const WHOLE: Part = Part { steps: [0; DEEPEST], depth: 0 };

    /// One step further: into this field, or else into an item or an entry.
    #[must_use]
    pub fn then(mut self, field: Option<u32>) -> Part {
        if let Some(step) = self.steps.get_mut(usize::from(self.depth)) {
            *step = field.and_then(|field| field.try_into().ok()).unwrap_or(UNKNOWN);
            self.depth += 1;
        }
        self
    }

    /// A part that stands for either of two: somewhere below the steps that they have in common.
    #[must_use]
    pub fn either(self, other: Part) -> Part {
        if self == other {
            return self;
        }
        let known = usize::from(self.depth.min(other.depth));
        let common = (0..known).take_while(|&at| self.steps[at] == other.steps[at]).count();
        let mut steps = [UNKNOWN; DEEPEST];
        steps[..common].copy_from_slice(&self.steps[..common]);
        Part { steps, depth: DEEPEST as u8 }
    }

    /// Whether a value borrowed from here is surely neither the hole nor inside it.
    pub fn is_outside(self, hole: Part) -> bool {
        let mut steps = self.steps.into_iter().zip(hole.steps).take(hole.depth.into());
        self.depth < hole.depth || steps.any(|(a, b)| a != b && a != UNKNOWN && b != UNKNOWN)
    }
}
