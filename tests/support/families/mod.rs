//! Update problems of any size whose best plans are known. The tests, the benchmarks and an example share them.

mod flashing;
mod network;
mod updates;

use std::path::Path;

pub struct BestPlan {
    pub steps: usize,
    /// The infimum of the last step's time.
    pub last: i64,
    /// Whether a plan has that very time, where that is known.
    pub is_attained: Option<bool>,
}

struct Member {
    /// Each suffix with its text.
    files: Vec<(&'static str, String)>,
    best: Option<BestPlan>,
}

/// Writes the files of a member such as `bus-12` or `cluster_none-3`, and gives its best plan if it has any.
pub fn write(name: &str, folder: &Path) -> Result<Option<BestPlan>, String> {
    let unknown = || {
        let [flashing, updates] = [&flashing::FAMILIES.map(|it| it.0)[..], &updates::FAMILIES.map(|it| it.0)]
            .map(|it| it.join(", "));
        format!("expected FAMILY-N. The families are {flashing}; and, also as FAMILY_none, {updates}")
    };
    let (family, size) = name.split_once('-').ok_or_else(unknown)?;
    let size: u16 = size.parse().map_err(|_| unknown())?;
    let member = flashing::member(family, size.into()).or_else(|| updates::member(family, size.into()));
    let Member { files, best } = member.ok_or_else(unknown)??;
    for (suffix, text) in files {
        let path = folder.join(format!("{name}.{suffix}"));
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(&path, text))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(best)
}

fn joined(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    Vec::from_iter(items.into_iter().map(|it| it.to_string())).join(separator)
}
