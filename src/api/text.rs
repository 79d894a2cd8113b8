//! The text of a model, which each question compiles anew on a thread with a large stack. So no deeply
//! nested expression is ever walked, or dropped, on the caller's stack.

use super::options::Objective;
use super::{Error, Options};
use crate::compile::Settings;
use crate::limits::budgets::caps;
use crate::limits::deep_thread;
use crate::project::{Aim, Files, Project, Rejected};
use crate::source::FileId;

pub fn add_text(files: &mut Files, name: &str, text: &str) -> Result<FileId, Error> {
    if text.len() as u64 > caps::FILE_BYTES {
        return Err(Error::plain(format!("`{name}` is larger than a file may be")));
    }
    Ok(files.sources.add(name, text.strip_prefix('\u{feff}').unwrap_or(text).to_owned()))
}

#[derive(Clone)]
pub struct Text {
    pub files: Files,
    pub model: FileId,
    pub queries: Option<FileId>,
    pub settings: Settings,
}

impl Text {
    pub fn with_project<T: Send>(
        &self,
        queries: Option<&str>,
        work: impl FnOnce(&mut Project) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let compile_and_work = || {
            let mut files = self.files.clone();
            let queries =
                queries.map(|text| add_text(&mut files, "<query>", text)).transpose()?.or(self.queries);
            let project = Project::compile(files, self.model, queries.as_slice(), self.settings.clone());
            work(&mut project.map_err(|files| Error::among(&files))?)
        };
        std::thread::scope(|scope| {
            let thread = deep_thread().spawn_scoped(scope, compile_and_work);
            let thread = thread.map_err(|error| Error::plain(format!("cannot start a thread: {error}")))?;
            thread.join().map_err(|_| Error::plain("clockplan has a fault; please report the model"))?
        })
    }

    pub fn with_aim<T: Send>(
        &self,
        options: &Options,
        work: impl FnOnce(&mut Project, &Aim) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let (query, goal, avoid) = match &options.objective {
            Objective::OfModel => (None, None, None),
            Objective::Query(query) => (Some(query.as_str()), None, None),
            Objective::Goal { goal, avoid } => (None, Some(goal.as_str()), avoid.as_deref()),
        };
        self.with_project(query, |project| {
            let aim = project.aim(goal, avoid).map_err(|Rejected| Error::among(&project.files))?;
            work(project, &aim)
        })
    }
}
