//! Pieces of XTA text, each of which shrinking may drop.

use super::Dice;

impl Dice {
    /// All of `text`, or none.
    pub fn optional(&self, text: impl Into<String>) -> String {
        Some(text.into()).filter(|it| !it.is_empty() && self.keeps()).unwrap_or_default()
    }

    fn some_of(&self, list: &str, separator: &str) -> String {
        Vec::from_iter(list.split(separator).filter(|it| !it.is_empty() && self.keeps())).join(separator)
    }

    pub fn location(&self, name: &str, invariant: &str) -> String {
        match self.some_of(invariant, " && ").as_str() {
            "" => name.to_owned(),
            invariant => format!("{name} {{ {invariant} }}"),
        }
    }

    /// An empty label is left out. An update may use `i`, which is then selected.
    pub fn edge(&self, arrow: &str, guard: &str, sync: &str, update: &str) -> Option<String> {
        let is_kept = self.keeps();
        let (guard, sync, update) =
            (self.some_of(guard, " && "), self.optional(sync), self.some_of(update, ", "));
        let selects = update.split([' ', ',']).any(|word| word == "i");
        let select = if selects { "i : int[0,1]" } else { "" };
        let labels: String = [("select", select), ("guard", &guard), ("sync", &sync), ("assign", &update)]
            .iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(word, text)| format!(" {word} {text};"))
            .collect();
        is_kept.then(|| format!("{arrow} {{{labels} }}"))
    }
}

/// `head` is the name with the parameters, and `body` all that comes before the edges.
pub fn process(head: &str, body: &str, edges: Vec<Option<String>>) -> String {
    match Vec::from_iter(edges.into_iter().flatten()).join(",\n    ").as_str() {
        "" => format!("process {head} {{ {body} }}\n"),
        edges => format!("process {head} {{ {body} trans\n    {edges}; }}\n"),
    }
}
