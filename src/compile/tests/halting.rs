//! A limit may come at any point of the reading.

use super::{SAMPLE, sample_as_xml, with_full_stack};
use crate::compile::{Settings, load};

use crate::limits::budgets::{Changes, UNWATCHED_READING};
use crate::limits::{Exhausted, Limits};
use crate::source::{Sources, Watch};

#[test]
fn a_model_is_read_whole_or_not_at_all() {
    with_full_stack(|| {
        let as_xml = sample_as_xml();
        let settings = Settings { controller: Some(vec!["Top".into()]), ..Settings::default() };
        let interrupted = Limits::default();
        interrupted.interrupt();
        for text in [SAMPLE, &as_xml] {
            let mut sources = Sources::default();
            let model = sources.add("model", text.to_owned());
            let queries = sources.add("queries", "E<> Top.Run\nA[] forall (i : int[0,3]) jobs >= i".into());
            let read = |watch: Watch| {
                let mut found = Vec::new();
                let loaded = load(&sources, model, &settings, watch, &mut found);
                assert!(!found.iter().any(|it| it.is_error()), "{found:?}");
                let mut compiled = loaded.map_err(|halted| halted.limit)?.unwrap();
                let queries = compiled.queries(&sources, queries, &mut found)?;
                Ok::<_, Exhausted>((compiled.game, queries, found))
            };
            let after =
                |work| Changes::of(&[(UNWATCHED_READING, work)]).during(|| read(Watch::new(&interrupted)));
            let first_whole = (0..20_000).find_map(|work| Some((work, after(work).ok()?))).unwrap();
            assert!(first_whole.0 > 500, "{}", first_whole.0);
            assert_eq!(Ok(first_whole.1), read(Watch::default()));
        }
    });
}
