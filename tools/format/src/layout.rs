//! Decides where lines break.
//!
//! A [`Document`] is a flat list of pieces, as in Oppen's pretty printer. A *group* is printed on
//! one line if it fits there, together with what follows it up to the next place where a line
//! could break. Otherwise its own breaks all become line ends, and each group inside it decides
//! for itself:
//!
//! ```text
//! Open "f(" Indent Break "a," Break "b" IfBroken(",") Dedent Break ")" Close
//!
//! flat:  f(a, b)        broken:  f(
//!                                    a,
//!                                    b,
//!                                )
//! ```
//!
//! Every width that a decision needs is known beforehand, so the whole takes linear time.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

pub const INDENT: usize = 4;

/// The flat width of whatever has a line end in it. Sums of these do not overflow.
const NEVER_FITS: u64 = 1 << 31;

pub enum Piece<'a> {
    Text(Cow<'a, str>),
    /// Text that only a broken group has, such as a trailing comma.
    IfBroken(&'static str),
    /// Never at the start or the end of a line, and never two in a row.
    Space,
    /// A line end in a broken group. In a flat one, a space or nothing.
    Break {
        is_space: bool,
    },
    /// In a broken group, a line end only if the next item would not fit. Otherwise a space.
    Fill,
    /// An empty line in a broken group.
    Gap,
    /// A line end, which breaks every group around it.
    Newline,
    /// A comment, which ends its line and so breaks every group around it.
    Comment(String),
    /// Indents the lines up to and including that of the next text, where a comment has cut one.
    Continuation,
    Indent(usize),
    /// Indents, unless this is the start of a line.
    Hang,
    Dedent,
    Open(Group),
    Close,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Ordinary,
    /// Decides nothing. It holds a place that may later be made `Flat`.
    Transparent,
    /// Stays on one line, whether or not it fits.
    Flat,
    /// What follows `=`, `->`, `then` and the like, after a space or indented on the next line.
    /// If it fits on the same line, it stays there.
    Value(Placement),
}

/// Where a value goes that does not fit on the line of its `=`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Placement {
    pub moves: Moves,
    /// Whether its outermost group is broken once it has moved, even if it would fit.
    pub breaks_when_moved: bool,
    /// Whether the groups before it should rather break than have it move.
    pub is_short: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moves {
    /// Only if not even its start fits, as the `f(` of a call.
    Reluctantly,
    /// Also if all of it fits on the next line.
    IfWhole,
    Always,
}

#[derive(Default)]
pub struct Document<'a> {
    pieces: Vec<Piece<'a>>,
}

impl<'a> Document<'a> {
    pub fn push(&mut self, piece: Piece<'a>) {
        let is_repeated =
            matches!((&piece, self.pieces.last()), (Piece::Space, Some(Piece::Space)));
        if !is_repeated {
            self.pieces.push(piece);
        }
    }

    pub fn len(&self) -> usize {
        self.pieces.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.pieces.truncate(length);
    }

    /// Whether the pieces from this one on can share a line of at most this width.
    pub fn fits_from(&self, start: usize, width: u64) -> bool {
        let mut sums = self.pieces[start..].iter().scan(0, |sum, piece| {
            *sum += piece.flat_width();
            Some(*sum)
        });
        sums.all(|sum| sum <= width.min(NEVER_FITS - 1))
    }

    pub fn replace(&mut self, index: usize, piece: Piece<'a>) {
        self.pieces[index] = piece;
    }

    pub fn lay_out(&self, width: usize) -> String {
        let measures = Measures::of(&self.pieces);
        let width = (width as u64).min(NEVER_FITS - 1);
        let (mut page, mut frames) = (Page::default(), Vec::<Frame>::new());
        let mut must_break = false;
        for (at, piece) in self.pieces.iter().enumerate() {
            let is_broken = frames.last().is_none_or(|frame| frame.is_broken);
            match piece {
                Piece::Text(text) => {
                    page.write(text);
                    page.is_continued = false;
                }
                Piece::Continuation => page.is_continued = true,
                Piece::IfBroken(text) if is_broken => page.write(text),
                Piece::Break { .. } if is_broken => page.end_line(1),
                Piece::Fill if is_broken && page.column() + 1 + measures.ahead[at + 1] > width => {
                    page.end_line(1);
                }
                Piece::Gap if is_broken => page.end_line(2),
                Piece::Space | Piece::Fill | Piece::Break { is_space: true } => {
                    page.has_space = true
                }
                Piece::IfBroken(_) | Piece::Gap | Piece::Break { .. } => {}
                Piece::Newline => page.end_line(1),
                Piece::Comment(text) => {
                    page.has_space = true;
                    page.write(text);
                    page.end_line(1);
                }
                Piece::Indent(by) => page.indents.push(page.indent() + by),
                Piece::Hang if page.is_at_line_start() => page.indents.push(page.indent()),
                Piece::Hang => page.indents.push(page.indent() + INDENT),
                Piece::Dedent => drop(page.indents.pop()),
                Piece::Open(Group::Transparent) => {
                    frames.push(Frame { is_broken, has_moved: false })
                }
                Piece::Open(group) => {
                    page.has_space |= matches!(group, Group::Value(_));
                    let (column, whole) = (page.column(), measures.whole(at));
                    let fits = !std::mem::take(&mut must_break) && column + whole <= width;
                    let is_broken = is_broken && !fits && *group != Group::Flat;
                    let mut frame = Frame { is_broken, has_moved: false };
                    if is_broken && let Group::Value(placement) = group {
                        let (below, start) =
                            ((page.indent() + INDENT) as u64, measures.ahead[at + 1]);
                        frame.has_moved = match placement.moves {
                            Moves::Always => true,
                            Moves::IfWhole if below + whole <= width => true,
                            _ => column + start > width && below + start <= width,
                        };
                        if frame.has_moved {
                            page.indents.push(below as usize);
                            page.end_line(1);
                            must_break = placement.breaks_when_moved;
                        }
                    }
                    frames.push(frame);
                }
                Piece::Close => {
                    if frames.pop().is_some_and(|frame| frame.has_moved) {
                        page.indents.pop();
                    }
                }
            }
        }
        if page.text.is_empty() { page.text } else { page.text + "\n" }
    }
}

/// A group that is being printed.
struct Frame {
    is_broken: bool,
    has_moved: bool,
}

impl Piece<'_> {
    fn flat_width(&self) -> u64 {
        match self {
            // Only the first line of a template of several lines has to fit.
            Piece::Text(text) => text.split('\n').next().unwrap_or_default().width() as u64,
            Piece::Space | Piece::Fill | Piece::Break { is_space: true } => 1,
            Piece::Open(Group::Value(_)) => 1,
            Piece::Newline | Piece::Comment(_) => NEVER_FITS,
            _ => 0,
        }
    }
}

/// Each table has an entry for every piece.
struct Measures {
    /// The flat width of all the pieces before this one.
    before: Vec<u64>,
    /// The width from this piece up to the next place where a line could break.
    ahead: Vec<u64>,
    /// For an `Open`, the index of its `Close`.
    closers: Vec<usize>,
}

impl Measures {
    fn of(pieces: &[Piece]) -> Measures {
        let mut before = vec![0; pieces.len() + 1];
        for (at, piece) in pieces.iter().enumerate() {
            before[at + 1] = before[at] + piece.flat_width();
        }
        let mut measures =
            Measures { ahead: vec![0; before.len()], closers: vec![0; before.len()], before };
        let mut open = Vec::new();
        for (at, piece) in pieces.iter().enumerate().rev() {
            match piece {
                Piece::Close => open.push(at),
                Piece::Open(_) => measures.closers[at] = open.pop().unwrap_or(at),
                _ => {}
            }
            let (own, next) =
                (measures.before[at + 1] - measures.before[at], measures.ahead[at + 1]);
            measures.ahead[at] = match piece {
                Piece::Open(Group::Flat) => measures.whole(at),
                Piece::Open(Group::Value(placement)) if placement.is_short => {
                    own + measures.whole(at)
                }
                Piece::Open(Group::Value(_)) => 0,
                Piece::Break { .. } | Piece::Fill | Piece::Newline | Piece::Comment(_) => 0,
                Piece::Text(text) if text.contains('\n') => own,
                Piece::IfBroken(text) => text.len() as u64 + next,
                _ => own + next,
            };
        }
        measures
    }

    /// The flat width of the group that opens here, with what has to follow it on its line.
    fn whole(&self, open: usize) -> u64 {
        let close = self.closers[open];
        self.before[close] - self.before[open + 1] + self.ahead[close]
    }
}

/// The output. Spaces, line ends and indentation are only written once text follows them.
#[derive(Default)]
struct Page {
    text: String,
    /// The width of the last line.
    used: usize,
    has_space: bool,
    is_continued: bool,
    line_ends: usize,
    indents: Vec<usize>,
}

impl Page {
    fn indent(&self) -> usize {
        self.indents.last().copied().unwrap_or(0)
    }

    fn is_at_line_start(&self) -> bool {
        self.line_ends > 0 || self.text.is_empty()
    }

    /// Where the next text would start.
    fn column(&self) -> u64 {
        let within_line = self.used + usize::from(self.has_space);
        let indent = self.indent() + if self.is_continued { INDENT } else { 0 };
        (if self.is_at_line_start() { indent } else { within_line }) as u64
    }

    fn end_line(&mut self, times: usize) {
        self.line_ends = self.line_ends.max(times);
    }

    fn write(&mut self, text: &str) {
        let column = self.column() as usize;
        if self.line_ends > 0 && !self.text.is_empty() {
            self.text.extend(std::iter::repeat_n('\n', self.line_ends));
            self.used = 0;
        }
        self.text.extend(std::iter::repeat_n(' ', column - self.used));
        self.text += text;
        self.used = text.rsplit_once('\n').map_or(column + text.width(), |(_, last)| last.width());
        (self.has_space, self.line_ends) = (false, 0);
    }
}
