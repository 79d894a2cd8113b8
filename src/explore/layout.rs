//! Discrete states packed into words, with as many bits for a cell as its range needs.

use crate::model::{Footprint, Game};

#[derive(Clone)]
struct Field {
    cell: u32,
    low: i32,
    shift: u8,
    bits: u8,
}

#[derive(Clone)]
pub struct Layout {
    /// The fields of each word. Cells that never change have none.
    words: Vec<Vec<Field>>,
}

impl Layout {
    pub fn new(game: &Game, left_out: &[usize]) -> Self {
        let mut changing = Footprint::of_exprs(game, game.updates()).writes;
        changing.extend(0..game.processes.len());
        left_out.iter().for_each(|cell| _ = changing.remove(cell));
        let mut words = vec![Vec::new()];
        let mut used = 0;
        for cell in changing {
            let range = game.cells[cell].range;
            let bits = (u32::BITS - range.high.abs_diff(range.low).leading_zeros()) as u8;
            if u32::from(used + bits) > u64::BITS {
                words.push(Vec::new());
                used = 0;
            }
            if let Some(word) = words.last_mut().filter(|_| bits > 0) {
                word.push(Field { cell: cell as u32, low: range.low, shift: used, bits });
                used += bits;
            }
        }
        Self { words }
    }

    pub fn words(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn pack(&self, state: &[i32], key: &mut Vec<u64>) {
        let placed = |it: &Field| u64::from(state[it.cell as usize].wrapping_sub(it.low) as u32) << it.shift;
        key.clear();
        key.extend(self.words.iter().map(|fields| fields.iter().fold(0, |word, field| word | placed(field))));
    }

    /// Leaves the cells without a field as they are.
    #[inline]
    pub fn unpack(&self, key: &[u64], state: &mut [i32]) {
        for (fields, word) in self.words.iter().zip(key) {
            for it in fields {
                state[it.cell as usize] =
                    it.low.wrapping_add((word >> it.shift & ((1 << it.bits) - 1)) as i32);
            }
        }
    }
}

pub fn hash(key: &[u64]) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, key)
}
