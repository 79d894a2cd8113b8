//! Files for UPPAAL and TIGA: the user's own text, with what the command line changes written into it.
//!
//! | Stage | Files |
//! |---|---|
//! | The text, with edits, goes on to a `sheet` | `copy` |
//! | Edges get their owners, in copies of a template if need be | `member`, `variants`, `rewrite` |
//! | A plan is built in | `plan`, `timing`, `scale`, `monitor` |
//! | The sheet is written, and read back as a check | `layout`, `xml`, `xta`, `queries` |

mod copy;
mod layout;
mod member;
mod monitor;
mod plan;
mod queries;
mod rewrite;
mod scale;
mod sheet;
#[cfg(test)]
mod tests;
mod timing;
mod variants;
mod xml;
mod xta;

pub use plan::{BuiltIn, MonitorEnding, MonitorStart};
pub use queries::{ObjectiveText, QueryEntry, objective_entries, saved_entries};
pub use sheet::{Labels, SheetNode, SheetTemplate};

use crate::compile::{self, Compiled, Settings};
use crate::limits::Limited;
use crate::source::{Code, Diagnostic, Sources, Watch};
use crate::syntax::{Edit, Item};
use sheet::Sheet;
use variants::Variants;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Xml,
    Xta,
    Queries,
}

/// The model to be written.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub sources: &'a Sources,
    pub compiled: &'a Compiled,
}

type Exported<T> = Result<T, Box<Diagnostic>>;

fn refusal(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::NotExported, message)
}

impl Original<'_> {
    /// The templates, with a place for every node and label.
    pub fn drawn(self) -> Vec<SheetTemplate> {
        let mut automata = Sheet::of(self, &self.compiled.edits(), Vec::new()).automata;
        automata.iter_mut().for_each(layout::complete);
        automata
    }

    /// `wanted`, lengthened until the file has it nowhere, not even as part of a name.
    fn fresh(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.sources.snippet(self.compiled.document.span).contains(&name) {
            name.push('_');
        }
        name
    }

    /// With a plan, its own queries take the place of `queries`. What the target cannot say goes to `warnings`.
    pub fn write(
        self,
        target: Target,
        queries: Vec<QueryEntry>,
        plan: Option<&BuiltIn>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Exported<Limited<String>> {
        let mut edits = self.compiled.edits();
        if let Some(span) = self.compiled.synchronising_branch().filter(|_| plan.is_some()) {
            let message =
                "a plan is not built into a model with a synchronisation on the way out of a branchpoint";
            return Err(Box::new(refusal(message).at(span)));
        }
        let plan = plan.map(|plan| plan::Weaver::new(self, plan)).transpose()?;
        edits.extend(plan.iter().flat_map(|plan| scale::edits(self, plan.scale)));
        edits.sort();
        let variants = Variants::new(self, plan.as_ref(), &edits)?;
        let monitor = plan.as_ref().map(|plan| plan.names.monitor.as_str());
        edits.extend(variants.edits.iter().cloned().chain(self.system_edits(monitor, target == Target::Xta)));
        edits.sort();

        let mut sheet = Sheet::of(self, &edits, queries);
        variants.apply(&mut sheet);
        if let Some(plan) = &plan {
            plan.add_monitor(&mut sheet, &edits);
        }
        self.rename_reserved(&mut sheet, warnings);
        let model =
            if target == Target::Xta { xta::write(&sheet, warnings) } else { xml::write(&mut sheet)? };
        let checked = read_back(&model, self.compiled.watch())?;
        Ok(checked.map(|()| if target == Target::Queries { queries::write(&sheet.queries) } else { model }))
    }

    /// Adds the plan's process to the system line, and takes the instances of sequence charts out of XTA.
    fn system_edits(&self, monitor: Option<&str>, drops_charts: bool) -> Vec<Edit> {
        let (mut charts, mut edits) = (Vec::new(), Vec::new());
        for item in &self.compiled.document.items {
            match item {
                Item::Chart(name) if drops_charts => charts.push(&name.text),
                Item::Instance(instance) if charts.contains(&&instance.template.text) => {
                    charts.push(&instance.name.text);
                    edits.push(Edit { span: instance.span, text: String::new() });
                }
                Item::System(line) if monitor.is_some() || !charts.is_empty() => {
                    let (mut text, mut last) = (String::from("system"), None);
                    for (name, priority) in
                        line.entries.iter().filter(|(name, _)| !charts.contains(&&name.text))
                    {
                        let separator = last
                            .replace(priority)
                            .map_or(" ", |last| if last < priority { " < " } else { ", " });
                        text.extend([separator, &name.text]);
                    }
                    text.extend(monitor.iter().flat_map(|monitor| [", ", monitor]).chain([";"]));
                    edits.push(Edit { span: line.span, text });
                }
                _ => {}
            }
        }
        edits
    }

    fn rename_reserved(&self, sheet: &mut Sheet, warnings: &mut Vec<Diagnostic>) {
        let renamed: Vec<(&str, String)> =
            self.compiled.reserved_names().map(|name| (name, self.fresh(&format!("{name}_")))).collect();
        for (old, new) in &renamed {
            let message = format!("today's UPPAAL has reserved `{old}`, so the export calls it `{new}`");
            warnings.push(Diagnostic::warning(Code::NotExported, message));
        }
        if !renamed.is_empty() {
            let change =
                |word: &str| renamed.iter().find(|(old, _)| *old == word).map(|(_, new)| new.as_str());
            sheet.for_each_code(|code| *code = crate::syntax::rename(code, change));
        }
    }
}

/// A file that does not load is never handed out.
fn read_back(model: &str, watch: Watch) -> Exported<Limited<()>> {
    let (mut sources, mut found) = (Sources::default(), Vec::new());
    let file = sources.add("the export", model.to_owned());
    if let Err(halted) = compile::load(&sources, file, &Settings::default(), watch, &mut found) {
        return Ok(Err(halted.limit));
    }
    let Some(error) = found.iter().find(|it| it.is_error()) else { return Ok(Ok(())) };
    let help = "UPPAAL cannot tell the values of a scalar set apart; use a bounded integer type";
    let refused = refusal(format!("the export would not be a valid model: {}", error.message));
    Err(Box::new(refused.maybe_help(error.message.contains("scalar").then_some(help))))
}
