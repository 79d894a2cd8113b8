//! What is wrong, and where.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn as_str(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $text:literal,)*) => {
        /// The kind of a diagnostic. Scripts match on the text, so it never changes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            #[cfg(test)]
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Code::$variant => $text,)*
                }
            }
        }
    };
}

codes! {
    CannotRead "cannot-read",
    Limit "limit",
    BadXml "bad-xml",
    BadStructure "bad-structure",
    Syntax "syntax",
    OldSyntax "old-syntax",
    UnknownName "unknown-name",
    DuplicateName "duplicate-name",
    TypeMismatch "type-mismatch",
    BadType "bad-type",
    ArgumentCount "argument-count",
    NotConstant "not-constant",
    NotAssignable "not-assignable",
    SideEffect "side-effect",
    Recursion "recursion",
    BadConstraint "bad-constraint",
    BadInitialiser "bad-initialiser",
    OutOfRange "out-of-range",
    BadSystem "bad-system",
    MissingReturn "missing-return",
    NoEffect "no-effect",
    ImplicitInitial "implicit-initial",
    Precedence "precedence",
    LonelyChannel "lonely-channel",
    UnreachableLocation "unreachable-location",
    DeadGuard "dead-guard",
    MixedSync "mixed-sync",
    TimeLock "time-lock",
    NotExported "not-exported",
    InvalidEvaluation "invalid-evaluation",
    NotAnalysed "not-analysed",
    NoControllableEdge "no-controllable-edge",
    NoEnvironment "no-environment",
    TightGuard "tight-guard",
    NoObjective "no-objective",
    NoQueries "no-queries",
    BadPlan "bad-plan",
    BadOption "bad-option",
    CannotWrite "cannot-write",
    PaperShape "paper-shape",
    InternalError "internal-error",
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
    /// Further places, such as "declared here". One at `span` itself names that place.
    pub labels: Vec<(Span, String)>,
}

impl Diagnostic {
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity: Severity::Error, code, message, span: None, help: None, labels: Vec::new() }
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    pub fn at(self, span: Span) -> Self {
        Self { span: Some(span).filter(|&span| span != Span::NONE), ..self }
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        Self { help: Some(text.into()), ..self }
    }

    /// Replaces the help, if there is a `text`.
    pub fn maybe_help(self, text: Option<impl Into<String>>) -> Self {
        Self { help: text.map(Into::into).or(self.help), ..self }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        if span != Span::NONE {
            self.labels.push((span, text.into()));
        }
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// A help text that names the closest of `known`, if one is close.
pub fn did_you_mean<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    closest(wrong, known).map(|best| format!("did you mean `{best}`?"))
}

pub fn closest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    if wrong.len() > LONGEST_COMPARED {
        return None;
    }
    let (lower, allowed) = (wrong.to_lowercase(), wrong.len().div_ceil(3).min(wrong.len().saturating_sub(1)));
    let (_, best) = known
        .into_iter()
        .filter(|name| *name != wrong && name.len().abs_diff(wrong.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min()?;
    Some(best)
}
