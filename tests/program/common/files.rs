//! Where the inputs of the tests are, and where their own files go.

use std::path::{Path, PathBuf};

use snapbox::data::{Data, DataFormat};

use super::skip;

pub const PLANNER: &str = "uppaal-models/trajectory-planner.xml";
/// The model and its queries.
pub const CLUSTER: [&str; 2] = ["uppaal-models/cluster.xta", "uppaal-models/cluster.q"];

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A path among our own models with known answers.
pub fn models(path: &str) -> PathBuf {
    root().join("tests/models").join(path)
}

/// A path among other people's models, if they lie beside the checkout.
pub fn corpus(path: &str) -> Option<PathBuf> {
    let path = root().join("../shared/corpus").join(path);
    if !path.exists() {
        skip(&format!("there is no {}", path.display()));
    }
    path.exists().then_some(path)
}

/// Compares a file with what it should hold. `SNAPSHOTS=overwrite` writes it anew.
#[track_caller]
pub fn assert_current(path: &Path, text: String) {
    snapbox::assert_data_eq!(text, Data::read_from(path, Some(DataFormat::Text)).raw());
}

/// Files that last as long as a test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}
