//! The choices from which a random model is made. proptest generates and shrinks them as plain lists, so a generator is
//! ordinary code, and a failure shrinks through it (as in Hypothesis).

use std::cell::RefCell;

use proptest::collection::vec;
use proptest::prelude::{Strategy, any};

/// More than any generator needs.
const THROWS: usize = 512;

/// All that one case may be asked.
#[derive(Clone, Debug)]
pub struct Throws {
    /// Each a fraction of the number of options.
    choices: Vec<u16>,
    /// For each optional part of the model, whether it is there.
    parts: Vec<bool>,
}

impl Throws {
    /// Every part is there at first. Shrinking drops parts, then takes earlier options, then drops parts again.
    pub fn any() -> impl Strategy<Value = Self> {
        let all_parts = || vec(proptest::bool::weighted(1.0), THROWS);
        (all_parts(), vec(any::<u16>(), THROWS), all_parts()).prop_map(|(first, choices, again)| Self {
            choices,
            parts: std::iter::zip(first, again).map(|(first, again)| first && again).collect(),
        })
    }

    fn choice(&self, index: usize, options: usize) -> usize {
        (usize::from(self.choices[index]) * options) >> u16::BITS
    }

    fn has_part(&self, index: usize) -> bool {
        self.parts.get(index) != Some(&false)
    }

    /// Whether they give the same answers, and so the same case.
    pub fn repeat(&self, outcomes: &Outcomes) -> bool {
        self.parts.starts_with(&outcomes.parts[..outcomes.parts.len().min(THROWS)])
            && (outcomes.choices.iter().enumerate())
                .all(|(index, &(chosen, options))| self.choice(index, options) == chosen)
    }
}

/// What a case has asked of its dice, and got.
#[derive(Default)]
pub struct Outcomes {
    /// Each with the number of options.
    choices: Vec<(usize, usize)>,
    parts: Vec<bool>,
}

/// Choices shrink towards the first option, so a generator lists the plainest first.
pub struct Dice {
    throws: Throws,
    outcomes: RefCell<Outcomes>,
}

impl Dice {
    pub fn new(throws: Throws) -> Self {
        Self { throws, outcomes: RefCell::default() }
    }

    pub fn into_outcomes(self) -> Outcomes {
        self.outcomes.into_inner()
    }

    pub fn below(&self, options: usize) -> usize {
        let choices = &mut self.outcomes.borrow_mut().choices;
        let chosen = self.throws.choice(choices.len(), options);
        choices.push((chosen, options));
        chosen
    }

    pub fn pick<T>(&self, options: impl IntoIterator<Item = T>) -> T {
        let mut options = Vec::from_iter(options);
        options.swap_remove(self.below(options.len()))
    }

    /// Shrinks to false.
    pub fn one_in(&self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    /// The opposite odds of [`Dice::one_in`], and it shrinks to false too.
    pub fn all_but_one_in(&self, odds: usize) -> bool {
        self.below(odds) > 0
    }

    /// True, until shrinking finds that a failure does not need this part. Dropping a part changes no choice.
    pub fn keeps(&self) -> bool {
        let parts = &mut self.outcomes.borrow_mut().parts;
        let is_kept = self.throws.has_part(parts.len());
        parts.push(is_kept);
        is_kept
    }
}
