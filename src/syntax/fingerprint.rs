//! A short name for what an edge says, by which a stored plan knows it again.
//!
//! Plans are kept for years: what goes into the hash, and in which form, must never change.

use std::hash::Hasher;

use super::{Arrow, Document, Template};
use crate::source::Sources;

const KINDS: [&str; 4] = ["select", "guard", "synchronisation", "assignment"];

impl Document {
    /// For each edge of the template, a hash of its ends, the tokens of its labels, and the ways on from a
    /// branchpoint that it leads to.
    pub fn fingerprints(&self, sources: &Sources, template: &Template) -> Vec<String> {
        let names = node_names(template);
        let describe = |arrow: &Arrow| {
            let mut text = format!("{}\n{}\n", names[arrow.source], names[arrow.target]);
            for kind in KINDS {
                for label in arrow.look.labels.iter().filter(|label| label.kind == kind) {
                    text += &self.fragment(sources, label.text).canonical();
                }
                text.push('\n');
            }
            hash(&text)
        };
        let own: Vec<String> = template.arrows.iter().map(describe).collect();
        let mut branches = vec![Vec::new(); names.len()];
        for (index, arrow) in template.arrows.iter().enumerate() {
            branches[arrow.source].extend(template.nodes[arrow.source].urgency.is_none().then_some(index));
        }
        let with_branches = |(arrow, first): (&Arrow, &String)| {
            let (mut open, mut seen, mut ways) =
                (vec![arrow.target], rustc_hash::FxHashSet::default(), Vec::new());
            while let Some(node) = open.pop() {
                for &index in branches[node].iter().filter(|&&index| seen.insert(index)) {
                    ways.push(own[index].as_str());
                    open.push(template.arrows[index].target);
                }
            }
            ways.sort_unstable();
            if ways.is_empty() { first.clone() } else { hash(&format!("{first}{}", ways.concat())) }
        };
        template.arrows.iter().zip(&own).map(with_branches).collect()
    }
}

/// UPPAAL's editor renumbers the ids when it saves, so a node without a name counts by its place among such.
fn node_names(template: &Template) -> Vec<String> {
    let mut counts = [0, 0];
    let name = |node: &super::TemplateNode| {
        if node.is_named {
            return node.name.text.to_string();
        }
        let kind = usize::from(node.urgency.is_none());
        counts[kind] += 1;
        format!("{} {}", ["location", "branchpoint"][kind], counts[kind])
    };
    template.nodes.iter().map(name).collect()
}

fn hash(text: &str) -> String {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(text.as_bytes());
    format!("{:016x}", hasher.finish())
}

/// The same whichever way its lines end.
pub fn fingerprint_of_lines(text: &str) -> String {
    let mut hasher = fnv::FnvHasher::default();
    text.lines().flat_map(|line| [line, "\n"]).for_each(|part| hasher.write(part.as_bytes()));
    format!("{:016x}", hasher.finish())
}
