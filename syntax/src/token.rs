//! Tokens.

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub starts_line: bool,
    pub start: u32,
    pub end: u32,
    /// For an opening bracket, the index of its closing one, or 0 if it has none. With it the
    /// parser sees what follows a group in one step, and so never backtracks.
    pub closer: u32,
}

macro_rules! token_kinds {
    (
        other { $($other:ident $description:literal,)* }
        keywords { $($keyword:ident $word:literal,)* }
        symbols { $($symbol:ident $spelling:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum TokenKind {
            $($other,)* $($keyword,)* $($symbol,)*
        }

        impl TokenKind {
            pub fn of_word(word: &str) -> Self {
                match word {
                    $($word => Self::$keyword,)*
                    _ => Self::Name,
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Self::$keyword)|*)
            }

            /// How a message refers to it.
            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$other => $description,)*
                    $(Self::$keyword => concat!("`", $word, "`"),)*
                    $(Self::$symbol => concat!("`", $spelling, "`"),)*
                }
            }
        }
    };
}

// Words such as `while`, `try` and `by` are keywords only in some places, so they are names here.
// A `>` always stands alone, because it may close type arguments; the parser joins `>>` and `>=`.
token_kinds! {
    other {
        Skipped "the rest of a function",
        Name "a name",
        Number "a number",
        Str "a string",
        Char "a character",
        Byte "a byte",
        TemplateOpen "a template string",
        TemplateText "template text",
        TemplateClose "the end of the template string",
        HoleOpen "`{`",
        HoleClose "`}`",
        FormatSpec "a format",
        Invalid "an invalid token",
        End "the end of the file",
    }
    keywords {
        As "as", Break "break", Continue "continue", Def "def", Div "div", Do "do", Else "else",
        Extend "extend", Extension "extension", Extern "extern", False "false", For "for",
        If "if", Impl "impl", In "in", Let "let", Loop "loop", Match "match", Pub "pub",
        SelfValue "self", SelfType "Self", Tests "tests", Then "then", Trait "trait", True "true",
        Type "type", Unsafe "unsafe", Use "use", Uses "uses", Void "void", Where "where",
        With "with", Yield "yield",
    }
    symbols {
        ParenOpen "(", ParenClose ")", BracketOpen "[", BracketClose "]", BraceOpen "{",
        BraceClose "}", Comma ",", Semicolon ";", Colon ":", ColonColon "::", Dot ".",
        DotDot "..", DotDotEqual "..=", Ellipsis "...", Arrow "->", FatArrow "=>", At "@",
        Dollar "$", Hash "#", Underscore "_", Question "?", QuestionQuestion "??", Equal "=",
        EqualEqual "==", Bang "!", BangEqual "!=", Less "<", LessEqual "<=", LessLess "<<",
        Greater ">", Plus "+", Minus "-", Star "*", StarStar "**", Slash "/", Percent "%",
        Amp "&", AmpAmp "&&", Bar "|", BarBar "||", Pipe "|>", Caret "^", Tilde "~",
    }
}

impl TokenKind {
    /// A name or keyword. After a `.` and before a `:`, keywords are names too.
    pub fn is_word(self) -> bool {
        self == Self::Name || self.is_keyword()
    }

    pub fn is_literal(self) -> bool {
        matches!(
            self,
            Self::Number | Self::Str | Self::Char | Self::Byte | Self::True | Self::False
        )
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::ParenClose | Self::BracketClose | Self::BraceClose | Self::HoleClose)
    }

    pub fn starts_expression(self) -> bool {
        use TokenKind::*;
        self.is_literal()
            || matches!(self, Name | Dollar | SelfValue | SelfType | Hash | TemplateOpen | Invalid)
            || matches!(self, ParenOpen | BracketOpen | BraceOpen | Minus | Bang | Tilde)
            || matches!(self, If | For | Loop | Match | With | Unsafe | Break | Continue)
    }
}
