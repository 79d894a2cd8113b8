//! The text of a model, which each question compiles anew on a thread with a large stack. So no deeply
//! nested expression is ever walked, or dropped, on the caller's stack.

use super::{Answer, Error, Options, Verdict};
use crate::compile::Settings;
use crate::limits::budgets::caps;
use crate::limits::{Limits, deep_thread};
use crate::project::{Files, Project, ProjectFiles, Unread};
use crate::report::json::Json;
use crate::report::unread;
use crate::source::FileId;

pub fn add_text(files: &mut Files, name: &str, text: &str) -> Result<FileId, Error> {
    if text.len() as u64 > caps::FILE_BYTES {
        return Err(Error::plain(format!("`{name}` is larger than a file may be")));
    }
    Ok(files.sources.add(name, text.strip_prefix('\u{feff}').unwrap_or(text).to_owned()))
}

#[derive(Clone)]
pub struct ModelText {
    pub read: ProjectFiles,
    pub settings: Settings,
}

/// Why a question has no outcome of its own, though the input is not to blame.
pub struct Unanswered {
    pub reason: String,
    /// Empty if they are not known.
    pub queries: Vec<String>,
}

impl ModelText {
    /// The limits hold for compiling too. Where one ends that, or clockplan has a fault, `otherwise` answers.
    pub fn with_project<T: Send>(
        &self,
        queries: Option<&str>,
        limits: &Limits,
        otherwise: impl FnOnce(Unanswered) -> Result<T, Error>,
        work: impl FnOnce(&mut Project) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let compile_and_work = || {
            let mut read = self.read.clone();
            match queries.map(|text| add_text(&mut read.files, "<query>", text)).transpose() {
                Ok(Some(given)) => read.queries = vec![given],
                Ok(None) => {}
                Err(error) => return (Err(error), None),
            }
            match read.compile(self.settings.clone(), None, limits) {
                Ok(mut project) => (work(&mut project), project.files.unread),
                Err(files) => (Err(Error::among(&files)), files.unread),
            }
        };
        let ended =
            std::thread::scope(|scope| Ok(deep_thread().spawn_scoped(scope, compile_and_work)?.join()));
        match ended
            .map_err(|error: std::io::Error| Error::plain(format!("cannot start a thread: {error}")))?
        {
            Ok((Err(error), Some(Unread { limit, queries }))) if error.diagnostics().is_empty() => {
                let queries = queries.into_iter().map(|query| query.text).collect();
                otherwise(Unanswered { reason: limit.to_string(), queries })
            }
            Ok((result, _)) => result,
            Err(panic) => {
                otherwise(Unanswered { reason: unread::panic_reason(&*panic), queries: Vec::new() })
            }
        }
    }

    /// A question about a plan. `undecided` makes the outcome from the reason that there is no other.
    pub fn ask<T: Send>(
        &self,
        options: &Options,
        undecided: fn(String) -> T,
        work: impl FnOnce(&mut Project, &Limits) -> Result<Answer<T>, Error> + Send,
    ) -> Result<Answer<T>, Error> {
        let otherwise = |Unanswered { reason, .. }| {
            let report = unread::report(&reason);
            Ok(Answer::without_project(undecided(reason), &self.settings, report))
        };
        let limits = options.limits();
        self.with_project(options.query.as_deref(), &limits, otherwise, |project| {
            // They are the model's own warnings.
            project.files.diagnostics.clear();
            work(project, &limits)
        })
    }

    /// One for each query, or just one if they are not known.
    pub fn undecided_queries(&self, Unanswered { reason, queries }: Unanswered) -> Vec<Answer<Verdict>> {
        let mut reports: Vec<_> = queries
            .iter()
            .map(|query| unread::of_query(query, &reason).map_json(|it| Json::Query(it.into())))
            .collect();
        reports.extend(queries.is_empty().then(|| unread::report(&reason)));
        let answer =
            |report| Answer::without_project(Verdict::Undecided(reason.clone()), &self.settings, report);
        reports.into_iter().map(answer).collect()
    }
}
