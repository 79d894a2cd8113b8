//! Answers the queries, in the order and on the streams that scripts expect.

use super::Verifyta;
use super::usage::Meter;
use crate::cli::console::Console;
use crate::limits::Limits;
use crate::model::{Analysed, Property, Query, Run};
use crate::project::{Files, Project, Rejected};
use crate::report::{self, Draft};
use crate::source::{Code, Diagnostic};
use crate::verify::{self, QueryAnswer, TraceWish, Verifier};
use crate::verifyta::{Dialect, error_line, text, xml, xtr};

type RunWriter = fn(&Project, &Run) -> Analysed<String>;

/// Wrappers take anything else on standard error for a failure, so warnings are left to `check`.
pub fn show_errors(console: &Console, files: &mut Files) {
    let errors: Vec<Diagnostic> = files.diagnostics.drain(..).filter(Diagnostic::is_error).collect();
    console.diagnose(&files.sources, &errors);
}

pub struct VerifytaSession<'a> {
    pub flags: &'a Verifyta,
    pub dialect: Dialect,
    pub project: Project,
    pub console: &'a Console,
    pub limits: &'a Limits,
}

impl VerifytaSession<'_> {
    /// Whether all that was asked for was done.
    pub fn run(&mut self) -> bool {
        let flags = self.flags;
        let is_asked = |index| flags.query_index.is_none_or(|asked| asked == index);
        let asked = flags.query_index.and_then(|index| self.project.queries.get(index));
        let needs_strategies = asked.is_some_and(|query| query.under.is_some());
        let is_needed = |(index, query): &(usize, Query)| {
            is_asked(*index)
                || (needs_strategies && query.defines.is_some() && Some(*index) < flags.query_index)
        };
        let (indices, queries): (Vec<usize>, Vec<Query>) =
            self.project.queries.iter().cloned().enumerate().filter(is_needed).unzip();
        if queries.iter().any(|query| query.property == Property::Broken) {
            self.project.admit_queries();
            show_errors(self.console, &mut self.project.files);
        }
        if !flags.quiet {
            self.print_options();
        }
        let options = verify::VerifyOptions {
            trace: flags
                .diagnostic
                .map(|kind| [TraceWish::Any, TraceWish::Shortest, TraceWish::Fastest][usize::from(kind)]),
            strategy: flags.strategy.is_some()
                || (flags.diagnostic.is_some() && flags.prefix.is_none() && flags.xml_prefix.is_none()),
            ..Default::default()
        };
        let (project, mut files) = (&self.project, self.project.files.clone());
        let mut answers = Verifier::new(project.game(), &queries, options, self.limits);
        let (mut is_complete, mut meter) = (true, Meter::new(self.limits));
        for (index, query) in indices.into_iter().zip(&queries) {
            if is_asked(index) {
                self.console.print(&self.dialect.heading(project, index + 1, query));
            }
            if let Some(answer) = answers.next().filter(|_| is_asked(index)) {
                let details = answer.verdict.as_ref().map(|it| report::verify::details(project, query, it));
                self.console.print(&(self.dialect.verdict(project, &answer) + &details.unwrap_or_default()));
                if flags.summary {
                    self.console.print(&meter.summary(answer.statistics));
                }
                is_complete &= self.give_evidence(&mut files, index + 1, query, &answer).is_ok();
                show_errors(self.console, &mut files);
            }
        }
        is_complete
    }

    fn print_options(&self) {
        let trace =
            self.flags.diagnostic.map_or("no", |kind| ["some", "shortest", "fastest"][usize::from(kind)]);
        self.console.print(&format!(
            "Options for the verification:\n  Generating {trace} trace\n  Search order is automatic\n  \
             Using automatic space optimisation\n  Seed is 0\n  State space representation uses exact zones\n"
        ));
    }

    /// Gives the trace of a verdict, or the error in its place.
    fn give_evidence(
        &self,
        files: &mut Files,
        number: usize,
        query: &Query,
        answer: &QueryAnswer,
    ) -> Result<(), Rejected> {
        let project = &self.project;
        match &answer.verdict {
            Ok(verdict) => {
                let run = verdict.run.as_ref().filter(|_| self.flags.diagnostic.is_some());
                run.map_or(Ok(()), |run| self.give_trace(files, number, run, verdict.holds))
            }
            Err(stop) => {
                let report = Draft::stopped(project, stop);
                if report.diagnostics.is_empty() {
                    let message = format!("formula {number} has no verdict: {}", report.summary.details);
                    self.console.note(&error_line(Some(files.sources.position(query.span)), &message));
                } else {
                    self.console.diagnose(&files.sources, &report.diagnostics);
                    self.console.note(&report.text);
                }
                Err(Rejected)
            }
        }
    }

    fn give_trace(
        &self,
        files: &mut Files,
        number: usize,
        run: &Run,
        is_witness: bool,
    ) -> Result<(), Rejected> {
        let kind = if is_witness { "example trace" } else { "counter example" };
        let written = |files: &mut Files, write: RunWriter| {
            write(&self.project, run).map_err(|stop| {
                let reason = report::reason(&self.project, &stop);
                let error =
                    Diagnostic::error(Code::CannotWrite, format!("cannot write the {kind}: {reason}"));
                files.reject(error.help("`clockplan verify --trace` prints every run"))
            })
        };
        let Verifyta { prefix, xml_prefix, symbolic, .. } = self.flags;
        if prefix.is_none() && xml_prefix.is_none() {
            let trace = written(files, if *symbolic { text::zones } else { text::concrete })?;
            self.console.print(&format!("Showing {kind}.\n"));
            self.console.note(&trace);
        }
        let formats: [(_, _, RunWriter); 2] = [
            (prefix, format!("-{number}.xtr"), xtr::write),
            (xml_prefix, format!("{number}.xml"), xml::write),
        ];
        for (prefix, ending, write) in formats {
            let Some(mut path) = prefix.clone() else { continue };
            path.as_mut_os_string().push(ending);
            let trace = written(files, write)?;
            files.save(&path, &trace)?;
            self.console.note(&format!("Writing {kind} to {}\n", path.display()));
        }
        Ok(())
    }
}
