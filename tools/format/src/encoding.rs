//! How a file was saved, so that it can be saved the same way again.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    units: Units,
    line_end: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Units {
    Utf8,
    Utf8WithMark,
    Utf16LittleEndian,
    Utf16BigEndian,
}

impl Encoding {
    /// A file with several kinds of line end counts as having its most common one.
    pub fn of(bytes: &[u8]) -> Encoding {
        let pairs = || bytes.as_chunks().0.iter().copied();
        let (units, codes): (_, Vec<u16>) = match bytes {
            [0xFF, 0xFE, ..] => {
                (Units::Utf16LittleEndian, pairs().map(u16::from_le_bytes).collect())
            }
            [0xFE, 0xFF, ..] => (Units::Utf16BigEndian, pairs().map(u16::from_be_bytes).collect()),
            [0xEF, 0xBB, 0xBF, ..] => {
                (Units::Utf8WithMark, bytes.iter().map(|&b| b.into()).collect())
            }
            _ => (Units::Utf8, bytes.iter().map(|&byte| byte.into()).collect()),
        };
        let count = |text: &[u8]| {
            let is_match = |run: &&[u16]| run.iter().zip(text).all(|(&a, &b)| a == u16::from(b));
            codes.windows(text.len()).filter(is_match).count()
        };
        let both = count(b"\r\n");
        let counts = [("\r", count(b"\r") - both), ("\r\n", both), ("\n", count(b"\n") - both)];
        let most = counts.into_iter().max_by_key(|&(_, count)| count);
        Encoding { units, line_end: most.map_or("\n", |(line_end, _)| line_end) }
    }

    /// Takes text whose lines end in `\n`.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.units == Units::Utf8 { "" } else { "\u{FEFF}" };
        let text = mark.to_owned() + &text.replace('\n', self.line_end);
        match self.units {
            Units::Utf8 | Units::Utf8WithMark => text.into_bytes(),
            Units::Utf16LittleEndian => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Units::Utf16BigEndian => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}
