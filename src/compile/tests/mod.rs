mod caps;
mod errors;
mod files;
mod fuzz;
mod halting;
mod language;

use super::{Compiled, Settings};
use crate::export::{Original, Target};
use crate::source::{Diagnostic, Sources};

/// Uses most of the language, in the textual format.
pub const SAMPLE: &str = include_str!("sample.xta");

struct Loaded {
    sources: Sources,
    compiled: Option<Compiled>,
    diagnostics: Vec<Diagnostic>,
}

fn try_load(text: &str) -> Loaded {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add("model", text.to_owned());
    let compiled =
        super::load(&sources, file, &Settings::default(), Default::default(), &mut diagnostics).unwrap();
    Loaded { sources, compiled, diagnostics }
}

impl Loaded {
    /// The code of each error, with the text that it points at.
    fn errors(&self) -> Vec<(&str, &str)> {
        let errors = self.diagnostics.iter().filter(|it| it.is_error());
        errors.map(|it| (it.code.as_str(), it.span.map_or("", |span| self.sources.snippet(span)))).collect()
    }
}

fn sample_as_xml() -> String {
    let sample = try_load(SAMPLE);
    let original = Original { sources: &sample.sources, compiled: sample.compiled.as_ref().unwrap() };
    original.write(Target::Xml, Vec::new(), None, &mut Vec::new()).unwrap().unwrap()
}

/// On a thread with the stack that the program has.
fn with_full_stack(test: impl FnOnce() + Send + 'static) {
    let thread = crate::limits::deep_thread().spawn(test);
    thread.unwrap().join().unwrap();
}

#[test]
fn the_manual_lists_every_code() {
    let manual = include_str!("../../../docs/diagnostics.md");
    for code in crate::source::Code::ALL {
        assert!(manual.contains(&format!("| `{}` |", code.as_str())), "{code:?}");
    }
}
