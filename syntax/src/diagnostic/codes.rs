//! Every diagnostic code, with its explanation. `ori --explain` and `docs/errors.md` are made from
//! this table; after a change, run `UPDATE_DOCS=1 cargo test --test diagnostics`.

use std::fmt;

/// A row is the explanation as a doc comment, then the code, its name in Rust and its title.
macro_rules! codes {
    ($($(#[doc = $line:literal])+ $code:ident $name:ident $title:literal,)*) => {
        /// What kind of fault a diagnostic reports. Programs and editors rely on the numbers.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        // The explanations are Markdown whose links are between the pages of `docs/`.
        #[allow(rustdoc::broken_intra_doc_links)]
        pub enum Code {
            $($(#[doc = $line])+ $name,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Self::$name),*];

            /// Such as `E2001`.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$name => stringify!($code),)*
                }
            }

            pub fn title(self) -> &'static str {
                match self {
                    $(Self::$name => $title,)*
                }
            }

            fn doc_comment(self) -> &'static str {
                match self {
                    $(Self::$name => concat!($($line, "\n"),+),)*
                }
            }
        }
    };
}

impl Code {
    /// Accepts `E2001`, `e2001` and `2001`.
    pub fn parse(text: &str) -> Option<Self> {
        let is_meant =
            |known: &str| known.eq_ignore_ascii_case(text) || known.strip_prefix('E') == Some(text);
        Self::ALL.iter().copied().find(|code| is_meant(code.as_str()))
    }

    /// For a warning about a rule of the specification that an earlier release did not enforce: the
    /// error that it would otherwise be.
    pub fn enforced_as(self) -> Option<Self> {
        Some(match self {
            Self::UndeclaredSuspend => Self::SuspendUnavailable,
            Self::UnsendableValue => Self::NotSendable,
            Self::UseAfterSend => Self::UseAfterMove,
            Self::UndeclaredCapability | Self::UndeclaredUnsafe => Self::MissingCapability,
            Self::DirectDrop | Self::UnimportedMethod => Self::NoSuchMethod,
            Self::SuspiciousAttribute | Self::UncheckedContract => Self::MalformedDeclaration,
            Self::SharedName => Self::DefinedTwice,
            Self::EndlessType => Self::NeverField,
            Self::InheritedConflict => Self::ConflictingDefaults,
            Self::UnboundedKey => Self::InvalidKey,
            _ => return None,
        })
    }

    /// What the fault is and what to do about it, in Markdown.
    pub fn explanation(self) -> String {
        self.doc_comment().lines().map(str::trim_start).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

codes! {
    /// A `"` string ends on its own line. Text of several lines goes between backticks.
    E0001 UnclosedString "unclosed string",

    /// The character means nothing in Ori outside a string or comment. Names are ASCII, and
    /// comments start with `//`. Curly quotes and odd spaces often come with text pasted from a
    /// document.
    E0002 UnexpectedCharacter "unexpected character",

    /// The number is malformed or does not fit its type. An `int` has 64 bits, and a `Duration` or
    /// `Size` must be a whole number of nanoseconds or bytes.
    E0003 InvalidNumber "invalid number",

    /// Single quotes hold exactly one character, and `b'..'` one ASCII character or `\xHH`. Text
    /// goes between double quotes.
    E0004 InvalidCharacter "invalid character literal",

    /// The escapes are `\n \t \r \0 \\ \" \'`, `` \` ``, `\xHH` and `\u{H}`. In a template, a brace
    /// is written `{{` or `}}`.
    E0005 InvalidEscape "invalid escape",

    /// A template string has no closing backtick, perhaps because a `{` in it has no `}`.
    E0006 UnclosedTemplate "unclosed template",

    /// A source file is UTF-8, or UTF-16 with a byte order mark, and at most 256 MB. Save it again
    /// as UTF-8.
    E0010 UnreadableSource "unreadable source file",

    /// A constant may make 10,000,000 calls and loop iterations. Compute a larger value in a
    /// function.
    E0500 ConstantTooSlow "a constant takes too long",

    /// A constant may nest 64 calls. Use a loop, or compute the value in a function.
    E0501 ConstantTooDeep "a constant recurses too deeply",

    /// The value could not be allocated while the program was being compiled.
    E0502 ConstantTooLarge "a constant needs too much memory",

    /// Constants are computed before the program starts, so they cannot print, read files, use the
    /// clock or draw random numbers. A const function, declared with `$`, may call methods, the
    /// library and other const functions, but none of the program's `@` functions.
    E0504 ConstantHasEffect "a constant has an effect",

    /// Computing the constant panicked, and the message says why. That is an error even if nothing
    /// uses it.
    E0505 ConstantPanics "a constant panics",

    /// Only `ori check --test-enforcement` reports this. Name the function in a test's `tests`
    /// clause: `@test_area tests @area () -> void = ...`.
    E0510 UntestedFunction "a function has no tests",

    /// The code calls `Capability.method(...)`, but nothing provides it. Add `uses Capability` to
    /// the function, wrap the call in `with Capability = ... in`, or write a `def impl`.
    E0600 CapabilityUnavailable "a capability is not available",

    /// Tasks share no mutable state. Return the value from the task, or send it on a channel.
    E0700 TaskAssignsOutside "a task assigns to a variable outside it",

    /// A function that waits, for a channel or a task, says `uses Suspend`, and so must its
    /// callers. `@main` and tests need not.
    E0701 SuspendUnavailable "`Suspend` is not available",

    /// A function that uses `parallel`, `spawn`, `nursery` or `timeout` says `uses Suspend`. That
    /// goes for `@main` too, but not for tests.
    E0702 TasksNeedSuspend "tasks need `Suspend`",

    /// What a task captures or returns must be [`Sendable`](tasks.md#what-may-cross-between-tasks).
    /// Make the value inside the task, or capture only the data that the task needs.
    E0703 NotSendable "a value cannot pass to another task",

    /// Sending a variable on a channel, or capturing it in a task, hands its value over. Send a
    /// `clone()`, or declare the variable with `let $name` to share it with tasks.
    E0704 UseAfterMove "a variable is used after it moved",

    /// A cancelled task gives an `Err` of the same type as the others. Use `str`, `Error` or
    /// `CancellationError` as that type, or write `impl Into<YourError> for CancellationError`.
    E0705 CancellationUnfit "a cancellation does not fit the tasks' error type",

    /// The caller of a trait object does not know its type, so it could not receive a `Self`. Use a
    /// generic parameter, `<T: Trait>`, in place of the object.
    E0800 ObjectReturnsSelf "an object's method returns `Self`",

    /// Two trait objects may hold different types, so one cannot be the other's `Self`. Have the
    /// method take the trait's own name as the type, or use a generic parameter.
    E0801 ObjectTakesSelf "an object's method takes `Self`",

    /// An object has one piece of code for each method, and a generic method needs one for each
    /// type. Move the method to another trait, or use a generic parameter.
    E0802 ObjectIsGeneric "an object's method is generic",

    /// For a parameter or field, use a generic parameter or a trait object.
    E0810 MisplacedImplTrait "`impl Trait` outside a result",

    /// An `impl Trait` result hides one concrete type, which every branch has to give. To give
    /// several, return the trait object: leave out `impl`.
    E0811 ImplTraitTypesDiffer "`impl Trait` with several types",

    /// The type that the body gives lacks a trait, or an associated type, that the result promises.
    E0812 ImplTraitBoundUnmet "`impl Trait` does not meet its bounds",

    /// A `while` can also end by its condition, so it has no value. Use `loop`.
    E0860 BreakValueInWhile "`break` with a value in `while`",

    /// `continue value` is for `for ... yield` alone. The `release` of `with(...)` has to give
    /// `void`.
    E0861 UnwantedValue "a value that nothing takes",

    /// Neither can leave a lambda or a function. To leave a block early, label it:
    /// `block:name { ... }` with `break:name value`.
    E0862 JumpOutsideLoop "`break` or `continue` outside a loop",

    /// No enclosing loop has this label. A block's label can be used with `break`, but not with
    /// `continue`.
    E0870 UnknownLabel "unknown label",

    /// A label cannot be hidden by another inside it. Rename one.
    E0871 DuplicateLabel "a label is used twice",

    /// The labelled loop collects nothing. Use `yield`, or leave out the value.
    E0873 ContinueValueInForDo "`continue` with a value in `for ... do`",

    /// `#target` names an operating system or family that does not exist. The usual ones are
    /// `linux`, `macos` and `windows`, and `unix`, `windows` and `wasm`.
    E0930 UnknownSystem "unknown operating system",

    /// `#target` names an architecture that does not exist. The usual ones are `x86_64` and
    /// `aarch64`.
    E0931 UnknownArchitecture "unknown architecture",

    /// The forms are `#target(os: "linux")`, `#cfg(debug)` and `#cfg(feature: "name")`, with `not_`
    /// and `any_` variants.
    E0932 MalformedCondition "malformed condition",

    /// The program asked for this error, in code that conditional compilation did not remove.
    E0934 CompileError "`compile_error`",

    /// The path of `embed` is a constant, relative to the source file. The file is at most 10 MB,
    /// and UTF-8 if a `str` is expected.
    E0935 CannotEmbed "a file cannot be embedded",

    /// After the colon in a template comes `[[fill]align][sign][#][0][width][.precision][type]`, as
    /// in `{price:>8.2}`.
    E0970 MalformedFormat "malformed format",

    /// `b`, `o`, `x` and `X` are for integers; `e`, `E`, `f` and `%` are for floats.
    E0971 UnsuitableFormat "a format does not suit the type",

    /// `drop` cannot use `Suspend`. Give the type a method that does the waiting, and call it
    /// first.
    E0980 DestructorSuspends "a destructor that suspends",

    /// Only a type that the program declares can have a destructor. Wrap the value in a struct.
    E0981 ForeignDrop "`Drop` for a type from elsewhere",

    /// The variable holds nothing until it is assigned again. In a loop, that includes the next
    /// round.
    E0982 UseAfterDrop "used after `drop_early`",

    /// Add `uses Cache`, and provide it further out: `with Cache = InMemoryCache.new() in ...`.
    E0991 CacheUnavailable "`cache` needs `Cache`",

    /// A `ttl` of zero caches nothing, and there is none below that.
    E0992 NegativeTtl "negative `ttl`",

    /// The parser met something that cannot stand here. The cause is often just before it: a
    /// missing `;`, `,`, `then` or `do`.
    E1001 UnexpectedToken "unexpected token",

    /// An operand, argument or body is missing.
    E1002 ExpectedExpression "expected an expression",

    /// This `(`, `[` or `{` has no partner.
    E1003 UnclosedBracket "unclosed bracket",

    /// A name is missing, or is a reserved word. Reserved words may name fields, methods and
    /// arguments only.
    E1004 ExpectedName "expected a name",

    /// Types look like `int`, `[str]`, `{str: int}`, `(int, str)`, `Option<int>` and
    /// `(int) -> str`.
    E1005 ExpectedType "expected a type",

    /// A function is `@name (x: int) -> int = body`, and a top-level constant is
    /// `let $name = value`. An attribute is `#name(...)`, and takes only its own options.
    E1006 MalformedDeclaration "malformed declaration",

    /// Only a variable, or a field or index of one, can be assigned to. To compare, write `==`.
    E1007 NotAPlace "not a place",

    /// A list pattern has at most one `..`.
    E1008 MalformedPattern "malformed pattern",

    /// The form is `for(over: items, match: pattern -> value, default: other)`, with an optional
    /// `map:`.
    E1009 MalformedFor "malformed `for(...)`",

    /// Brackets, blocks and prefix operators may nest 1,000 levels. Name some of the inner parts
    /// with `let`.
    E1016 NestedTooDeeply "nested too deeply",

    /// A capacity, const argument or pattern needs a value made of literals, `$` constants, const
    /// parameters and operators.
    E1030 NotConstant "not a compile-time constant",

    /// A const parameter is `$N: int` or `$B: bool`.
    E1031 InvalidConstParam "invalid const parameter",

    /// Constants are computed in the order in which they need each other, so they cannot form a
    /// cycle.
    E1032 ConstantCycle "a constant depends on itself",

    /// An expression in a type or `where` clause overflows or divides by zero.
    E1033 ConstArithmetic "const arithmetic fails",

    /// A literal has more items than its `[T, max N]` holds, or `N` is not positive.
    E1034 CapacityExceeded "capacity exceeded",

    /// A const argument breaks the `where` clause. In generic code, the caller's own clause has to
    /// imply the callee's.
    E1035 ConstBoundUnmet "const bound not satisfied",

    /// The modules import each other. Move what they share into a third.
    E1100 CircularImport "circular import",

    /// `use "./name"` looks for `name.ori`, then `name/mod.ori`, beside the importing file. A
    /// dotted path has to be a standard module: `std.args`, `std.collections`, `std.crypto`
    /// (`.rand`), `std.csv`, `std.encoding` (`.base64`, `.hex`, `.url`), `std.env`, `std.fmt`,
    /// `std.fs`, `std.io`, `std.json`, `std.list`, `std.log`, `std.math` (`.rand`), `std.net.http`,
    /// `std.path`, `std.process`, `std.resilience`, `std.string`, `std.testing`, `std.text`
    /// (`.regex`), `std.time` or `std.validate`.
    E1101 ModuleNotFound "module not found",

    /// The module declares nothing of this name.
    E1102 NoSuchMember "no such member",

    /// Mark the declaration `pub`, or import it on purpose as `::name`.
    E1103 PrivateMember "private member",

    /// Add it to this function's `uses` clause, or provide it around the call with
    /// `with Capability = ... in`.
    E1200 MissingCapability "a callee needs a capability",

    /// A module can have one `def impl` for each trait.
    E1201 DuplicateDefaultImpl "two default impls",

    /// The value after `with Capability =` has to implement the trait of that name.
    E1202 ProviderLacksTrait "a provider lacks its trait",

    /// `Suspend` and `Unsafe` have no provider, and a capset is only a name for its members.
    E1203 UnbindableCapability "this capability cannot be bound",

    /// A `handler` needs an operation for each of the trait's methods that has no default.
    E1204 MissingOperation "a handler lacks an operation",

    /// An operation takes the state and then the method's arguments, and gives
    /// `(next state, result)`.
    E1205 OperationMismatch "an operation has the wrong type",

    /// The capability's trait has no method of this name.
    E1207 UnknownOperation "unknown operation",

    /// A capability is a trait, and none of this name is declared or imported. Those of the
    /// standard library, such as `Clock` and `FileSystem`, need no import.
    E1208 UnknownCapability "unknown capability",

    /// Capsets cannot form a cycle.
    E1220 CapsetCycle "a capset includes itself",

    /// A capset needs at least one member.
    E1221 EmptyCapset "empty capset",

    /// A trait or type in the module has the same name.
    E1222 CapsetNameTaken "a capset's name is taken",

    /// A capset's members are traits and other capsets.
    E1223 InvalidCapsetMember "invalid capset member",

    /// A value has another type than its place needs. Nothing converts by itself: `1 + 2.0` needs
    /// `float(1)`, and an `Option<int>` needs `??`, `?` or `match` to give its `int`. A block whose
    /// last expression ends in `;` is `void`.
    E2001 TypeMismatch "type mismatch",

    /// No type or trait of this name is declared or imported.
    E2002 UnknownType "unknown type",

    /// No variable, function, constant or variant of this name is in scope. A variable exists from
    /// its `let` to the end of its block.
    E2003 UnknownName "unknown name",

    /// An argument is missing, repeated or left over, or has a label that no parameter has. The
    /// same goes for type arguments.
    E2004 WrongArguments "wrong arguments",

    /// Nothing here tells the type. Write it on the `let` or parameter.
    E2005 CannotInfer "a type cannot be inferred",

    /// Two declarations in one scope have the same name. The clauses of a function must all have
    /// the same number of parameters.
    E2006 DefinedTwice "defined twice",

    /// Several types in scope have this variant. Write `Type.Variant`.
    E2007 AmbiguousVariant "ambiguous variant",

    /// A closure copies what it names when it is made, and its own variable has no value yet.
    /// Declare a function to recurse.
    E2008 RecursiveClosure "a closure names itself",

    /// The type lacks a trait that a function, impl or supertrait needs. Derive or implement it;
    /// for a generic parameter, add it to the bounds.
    E2009 BoundUnmet "a bound is not met",

    /// A trait is implemented twice for one type, counting `#derive`, or is its own supertrait.
    E2010 ConflictingImpls "conflicting impls",

    /// The type has no method of this name. A generic parameter has only the methods of its bounds,
    /// and an extension from another module has to be imported with `extension`.
    E2011 NoSuchMethod "no such method",

    /// A variant's fields are reached with `match`, and a trait object has none.
    E2012 NoSuchField "no such field",

    /// A struct literal gives each field once, or takes the rest from `...other`.
    E2013 WrongFields "missing or repeated field",

    /// `for` takes an `Iterable` or an `Iterator`. To repeat `n` times, write `for _ in 0..n`.
    E2014 NotIterable "not iterable",

    /// `?` on an `Option` needs a function or `try` that gives an `Option`, and likewise for a
    /// `Result`, whose error has to be of the same type or convert by `Into`.
    E2015 CannotPropagate "`?` cannot leave here",

    /// A mismatch becomes `None`, which would hide the `Err`. Use `?` or `match`.
    E2016 LetLosesError "`let?` would lose an error",

    /// `as` does not parse text or drop a fraction. Use `as?` for a conversion that can fail, and
    /// `floor`, `round` or `trunc` for a float.
    E2017 InvalidCast "invalid cast",

    /// An impl gives every method and associated type that has no default, and no associated type
    /// that the trait lacks. An extension's methods take `self`.
    E2018 IncompleteImpl "incomplete impl",

    /// No value of the struct could exist. A variant may hold `Never`.
    E2019 NeverField "a `Never` field",

    /// The operands' types do not have this operator. A declared type gets `==` from `Eq`, `<` from
    /// `Comparable`, `+` from `Add`, and so on.
    E2020 NoSuchOperator "no such operator",

    /// A method differs from the trait's in its parameters, result or capabilities, or two impls
    /// apply equally.
    E2021 ImplMismatch "an impl does not fit",

    /// Two supertraits give different defaults for one method. Write the method in the impl.
    E2022 ConflictingDefaults "conflicting defaults",

    /// Two traits supply the method. Name one: `Trait.method(value)`.
    E2023 AmbiguousMethod "ambiguous method",

    /// Implement `Index` to read `x[key]`, and `IndexSet` to assign to it.
    E2025 NotIndexable "cannot be indexed",

    /// Write `impl Default`, which says which variant is meant.
    E2028 DefaultForSum "`Default` for a sum type",

    /// `Hashable` and `Comparable` have to agree with equality, so the type needs `Eq` too.
    E2029 DeriveNeedsEq "a derive needs `Eq`",

    /// A map's keys and a set's items need `Eq` and `Hashable`.
    E2031 InvalidKey "invalid key",

    /// A derived impl calls the same trait on every field.
    E2032 FieldLacksTrait "a field lacks a derived trait",

    /// The derivable traits are `Eq`, `Comparable`, `Hashable`, `Clone`, `Debug`, `Printable`,
    /// `Default`, `Value`, `Serialize`, `Deserialize`, `Json` and `Csv`.
    E2033 NotDerivable "not derivable",

    /// A `Value` type holds only scalars, has no destructor and is at most 512 bytes.
    E2034 InvalidValueType "invalid `Value` type",

    /// `Sendable` and `Value` follow from a type's fields, and cannot be implemented by hand.
    E2035 AutomaticTrait "an automatic trait",

    /// The type does not implement `Into` for the type that is expected.
    E2036 NoSuchConversion "no such conversion",

    /// The type implements the trait in several ways. Write the type that is meant.
    E2037 AmbiguousImpl "ambiguous impl",

    /// A template shows a value with `to_str`. Derive or implement `Printable`, or write
    /// `{value.debug()}`.
    E2038 NotPrintable "not `Printable`",

    /// A `$` binding, a parameter, a loop variable and a variable that a lambda captures cannot
    /// change. Copy it first: `let items = items;`. A `str` cannot be changed by index.
    E2039 CannotAssign "cannot assign",

    /// `@main` takes nothing or `args: [str]`, and gives `void`, `int`, or a `Result` of one with
    /// `Error` or `str`. A test takes nothing.
    E2040 InvalidEntryPoint "invalid entry point",

    /// The function has no result to check.
    E2046 PostOnVoid "`post` on `void`",

    /// Each side of `|` in a pattern has to bind the same names.
    E2052 UnevenAlternatives "uneven alternatives",

    /// A name has to have one type on each side of `|`.
    E2053 AlternativeTypesDiffer "alternatives differ in type",

    /// It has too many parts or variants, and the message gives the limit. Declare a type for some
    /// of them.
    E2090 TypeTooLarge "a type is too large",

    /// Impls need each other more deeply than the [limit](limits.md), most likely without end, or
    /// too many have to be tried. Implement one of the traits on the way for the type itself.
    E2091 BoundTooDeep "a bound goes too deep",

    /// Generic code is copied for each type that it is used at, and this function calls itself at
    /// ever larger types, or the program needs more copies than the [limit](limits.md). A trait
    /// object needs none.
    E2092 TooManyInstances "too many instances",

    /// The pattern of a `let`, `for` or parameter has to match every value. Use `match` or `let?`.
    E3001 RefutablePattern "refutable pattern",

    /// The message shows a value that no arm or clause takes. An arm with a guard covers nothing.
    /// Patterns that are too complex to check get this error too; add a last arm, `_ -> ...`.
    E3002 NonExhaustive "non-exhaustive match",

    /// No value lies in the range.
    E3004 EmptyRangePattern "empty range pattern",

    /// This implementation links no C or JavaScript. A Rust program that [embeds](embedding.md) it
    /// can supply functions.
    E4001 ForeignFunction "foreign function",

    /// The code may wait, but does not say so, as for E0701. It loops over a channel, or calls a
    /// value whose type says `uses Suspend`, or is a method that uses `Suspend` while its trait's
    /// method does not.
    W0701 UndeclaredSuspend "`Suspend` is not declared",

    /// A closure reaches a task or a `Sendable` bound, by way of a pattern, a field or another
    /// function, and what it captures is not [`Sendable`](tasks.md#what-may-cross-between-tasks),
    /// as for E0703. Or a task returns a generic type that lacks the bound.
    W0703 UnsendableValue "a value may not be `Sendable`",

    /// The variable, or this field of it, went into a value that was sent on a channel, as for
    /// E0704. Send a `clone()`.
    W0704 UseAfterSend "a variable is used after it was sent",

    /// `for ... do` has no value. Use `loop`, or a labelled block.
    W0860 DiscardedBreakValue "a discarded `break` value",

    /// The call runs the destructor's code but leaves the value alive, so the code runs again when
    /// the value goes. `drop_early(value: x)` lets go of a value at once.
    W0983 DirectDrop "`drop` is called by hand",

    /// The attribute is accepted, but does not do what it seems to. `#repr` is for structs, and
    /// takes `"c"`, `"packed"`, `"transparent"` for a struct of one field, or `"aligned"` and a
    /// power of two. Only `"c"` and `"aligned"` go together. `#json` and `#csv` need their derives,
    /// and no two fields may share a key.
    W1006 SuspiciousAttribute "an attribute is misused",

    /// A trait affects only the modules that declare or import it. This call works because nothing
    /// in scope can serve it, and would change its meaning if the library gained a method of that
    /// name. Import the trait.
    W1104 UnimportedMethod "a method that is not imported",

    /// A primitive stands for the capability, so calling one of its methods panics.
    W1202 StandInProvider "a provider lacks its trait",

    /// A call of a closure passes no providers: the closure keeps those of the place where it is
    /// written. Put the `with` around the lambda, or pass the provider as an argument.
    W1203 UsesInFunctionType "`uses` in a function type",

    /// An impl's method uses a capability that the trait's method does not, and the program has a
    /// `with` for it. A call from generic code or through a trait object passes only what the trait
    /// declares, so the method gets the `def impl`. Add the `uses` to the trait's method and to its
    /// callers.
    W1204 UnreachedProvider "a `with` cannot reach a method",

    /// The code calls a value whose type says `uses Unsafe`, or is a method that uses `Unsafe`
    /// while its trait's method does not. Add `uses Unsafe`, or put the call in `unsafe { ... }`.
    W1205 UndeclaredUnsafe "`Unsafe` is not declared",

    /// No trait of this name is declared or imported, so nothing says what the capability's methods
    /// are, and calls of them are not checked. Declare the trait.
    W1208 UndeclaredCapability "unknown capability",

    /// Most built-in methods leave their receiver as it was, and so do an iterator's `next` and a
    /// method that returns `Self`. Write `items = items.push(x)`. A list's `pop` only reads the last
    /// item, and `remove_last` takes it out.
    W2001 DiscardedResult "a discarded result",

    /// It panics if the list has another length. Use `match` or `let?` to handle that.
    W2002 ListPatternInBinding "a list pattern in a binding",

    /// The update is made to a copy: what `?`, `unwrap` or a map's index gives, an element of a
    /// type without `IndexSet`, a name that a pattern binds, or a variable that a closure has
    /// captured. Store the updated value back. A method of a prelude trait such as `Len` cannot
    /// update `self` for its caller at all.
    W2003 LostUpdate "a lost update",

    /// `collect`, `sum` and the like need all the items. Bound an endless range or `repeat` with
    /// `take`.
    W2004 EndlessIterator "an endless iterator is consumed",

    /// The entry may be absent, and the update then panics. Write
    /// `map[key] = (map[key] ?? default) + 1`. This is error E2001 wherever the map's type is known
    /// before it is indexed.
    W2005 EntryUpdatedInPlace "a map's entry is updated in place",

    /// A module has a type or trait and a function of the same name. The specification gives them
    /// one namespace. Rename one.
    W2006 SharedName "a function has a type's name",

    /// A statement gives a `Result` that nothing looks at, so an `Err` would pass unnoticed. Use
    /// `?` or `match`, or write `let _ = ...` to drop it on purpose.
    W2007 IgnoredResult "an ignored `Result`",

    /// A list's `pop` is another name for `last`. The list is used again with the item still in it,
    /// so a loop that waits for it to be empty never ends. Call `remove_last`.
    W2008 PopRemovesNothing "`pop` is used as if it removed",

    /// Only a template string, between backticks, takes values: between double quotes, `{name}` is
    /// plain text. In a template the braces need no `$`, and one that stands before them is
    /// printed.
    W2009 UnfilledPlaceholder "a placeholder from another language",

    /// The operators, `Eq`, `Comparable` and `Hashable` of the primitive types cannot be replaced.
    /// Wrap the value in a newtype.
    W2010 UnusedImpl "an impl is never used",

    /// A negative index does not count from the end; it panics. Inside an index `#` is the length,
    /// so the last item is `items[# - 1]`.
    W2011 NegativeIndex "a negative index",

    /// Directly inside `try { ... }`, a `let` of a `Result` takes the value out, and leaves the
    /// block on an `Err`. Write the `?`, or write the variable's type to keep the `Result`.
    W2012 HiddenPropagation "a `let` in `try` that has no `?`",

    /// The impl has a method whose name is close to one of the trait's, so the trait's default is
    /// used instead.
    W2018 MisspeltOverride "a method that the trait lacks",

    /// Each value of the type would have to hold another, so none can be built. Let the chain end
    /// with an `Option`, a list, or a variant that does not recurse.
    W2019 EndlessType "a type has no values",

    /// Two supertraits each have a default for a method of this name, so a call of it is ambiguous.
    /// Write the method in the impl, or rename one.
    W2022 InheritedConflict "two inherited defaults",

    /// The function makes a map or set whose keys are of a generic type that need not be
    /// `Hashable`. A type without the trait is then compared by its fields. Add the bound.
    W2031 UnboundedKey "a generic key without a bound",

    /// It is over 256 bytes.
    W2034 LargeValueType "a large `Value` type",

    /// A test fails by a panic or an `Err`. Any other value, even `false`, counts as a pass. Check
    /// it with `assert`.
    W2040 IgnoredTestResult "a test gives a value",

    /// `pre` and `post` are checked by the body that they stand on. On a trait's required method or
    /// a foreign function they are never checked.
    W2046 UncheckedContract "a contract without a body",

    /// The search for an impl met a limit, as in E2091, so a less specific impl may be used in its
    /// place.
    W2091 ImplPassedOver "an impl may have been passed over",

    /// The arms or clauses before it take every value that it could.
    W3003 UnreachableArm "unreachable arm",

    /// The pattern always matches. Use `let`.
    W3005 InfallibleLet "`let?` cannot fail",

    /// Nothing reads the variable. Remove it, or start its name with `_`. Only `ori check` and
    /// editors show this.
    W4001 UnusedVariable "an unused variable",

    /// The file never uses the imported name. Only `ori check` and editors show this.
    W4002 UnusedImport "an unused import",

    /// The function is private, and nothing else in its file names it. Remove it, mark it `pub`, or
    /// start its name with `_`. Only `ori check` and editors show this.
    W4003 UnusedFunction "an unused function",
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_table_is_in_order_and_has_no_code_twice() {
        assert!(Code::ALL.is_sorted_by(|a, b| a.as_str() < b.as_str()));
    }

    #[test]
    fn a_code_is_found_however_it_is_typed() {
        assert_eq!(["E2001", "e2001", "2001"].map(Code::parse), [Some(Code::TypeMismatch); 3]);
        assert_eq!([Code::parse("W2001"), Code::parse("E9")], [Some(Code::DiscardedResult), None]);
    }
}
