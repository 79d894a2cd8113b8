//! Finite unions of zones.

use super::{Bound, Constraint, Dbm};
use crate::limits::checkpoint;

/// From this many zones on, an operation may take long enough to overrun a limit.
const MANY: usize = 32;
/// The work of trying to join two zones.
const COMPARISONS_FOR_A_MERGE: usize = 4;

/// Zones over the same clocks, none of which includes another.
#[derive(Clone, Debug, Default)]
pub struct Federation {
    zones: Vec<Dbm>,
}

/// The direction in which time is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Forward,
    Backward,
}

impl Dbm {
    /// Everything on the way of time from here.
    pub fn swept(&self, flow: Flow) -> Dbm {
        let mut swept = self.clone();
        match flow {
            Flow::Forward => swept.up(),
            Flow::Backward => swept.down(),
        }
        swept
    }

    /// Appends disjoint zones that make up `self` without the zone that `cuts` define. False if the two are
    /// disjoint, and nothing was appended.
    fn subtract_into(&self, cuts: &[Constraint], pieces: &mut Vec<Dbm>) -> bool {
        let start = pieces.len();
        let mut rest = self.clone();
        for &cut in cuts {
            if rest.implies(cut) {
                continue;
            }
            if !rest.admits(cut) {
                pieces.truncate(start);
                return false;
            }
            pieces.extend(rest.meeting(&[cut.negated()]));
            let _admitted = rest.constrain(cut);
        }
        true
    }

    /// True only of disjoint zones, and of nearly all of them.
    fn is_apart(&self, other: &Dbm) -> bool {
        debug_assert_eq!(self.dim(), other.dim());
        (1..self.dim()).any(|i| {
            (0..i).any(|j| {
                self.get(i, j) + other.get(j, i) < Bound::ZERO
                    || self.get(j, i) + other.get(i, j) < Bound::ZERO
            })
        })
    }

    /// The union, if it is convex.
    pub fn merged(&self, other: &Dbm) -> Option<Dbm> {
        let touches = |it: Constraint| other.get(it.right, it.left) + it.bound >= Bound::below(0);
        if !self.constraints().all(touches) {
            return None;
        }
        let hull = self.hull(other);
        let is_filled = |it: Constraint| {
            hull.implies(it) || hull.meeting(&[it.negated()]).is_none_or(|beyond| other.includes(&beyond))
        };
        self.constraints().all(is_filled).then_some(hull)
    }
}

impl Federation {
    pub const EMPTY: Federation = Federation { zones: Vec::new() };

    pub fn is_empty(&self) -> bool {
        self.zones.is_empty()
    }

    pub fn zones(&self) -> &[Dbm] {
        &self.zones
    }

    /// Whether one of the zones includes `zone`.
    #[inline]
    pub fn has_around(&self, zone: &Dbm) -> bool {
        if self.zones.len() >= MANY {
            checkpoint(self.zones.len());
        }
        self.zones.iter().any(|own| own.includes(zone))
    }

    /// False if one of the zones included it already.
    pub fn add(&mut self, zone: Dbm) -> bool {
        if self.has_around(&zone) {
            return false;
        }
        self.zones.retain(|own| !zone.includes(own));
        self.zones.push(zone);
        true
    }

    /// As [`Federation::add`], joining zones whose union is convex.
    pub fn merge(&mut self, mut zone: Dbm) -> bool {
        if self.has_around(&zone) {
            return false;
        }
        if self.zones.len() >= MANY {
            checkpoint(COMPARISONS_FOR_A_MERGE * self.zones.len());
        }
        while let Some((index, joined)) =
            self.zones.iter().enumerate().find_map(|(i, own)| Some((i, zone.merged(own)?)))
        {
            self.zones.swap_remove(index);
            zone = joined;
        }
        self.zones.push(zone);
        true
    }

    /// The same set in fewer zones, where that is easy to see.
    pub fn simplified(self) -> Federation {
        if self.zones.len() < 2 {
            return self;
        }
        let mut merged = Federation::EMPTY;
        self.zones.into_iter().for_each(|zone| _ = merged.merge(zone));
        match merged.hull() {
            Some(hull) if merged.zones.len() > 2 && merged.covers(&hull) => hull.into(),
            _ => merged,
        }
    }

    pub fn hull(&self) -> Option<Dbm> {
        let (first, others) = self.zones.split_first()?;
        Some(others.iter().fold(first.clone(), |hull, zone| hull.hull(zone)))
    }

    pub fn union(mut self, other: Federation) -> Federation {
        if self.is_empty() {
            return other;
        }
        self.extend(other);
        self
    }

    pub fn map(&self, image: impl FnMut(&Dbm) -> Option<Dbm>) -> Federation {
        self.zones.iter().filter_map(image).collect()
    }

    /// The same set with `count` more clocks, which may have any real value.
    pub fn extended(self, count: usize) -> Federation {
        if count == 0 {
            self
        } else {
            Federation { zones: self.zones.iter().map(|zone| zone.extended(count)).collect() }
        }
    }

    pub fn meeting(&self, constraints: &[Constraint]) -> Federation {
        self.map(|zone| zone.meeting(constraints))
    }

    pub fn within(&self, zone: &Dbm) -> Federation {
        self.map(|own| own.intersection(zone))
    }

    pub fn intersection(&self, other: &Federation) -> Federation {
        self.zones
            .iter()
            .flat_map(|own| {
                other
                    .zones
                    .iter()
                    .filter(|zone| !own.is_apart(zone))
                    .filter_map(|zone| own.intersection(zone))
            })
            .collect()
    }

    pub fn minus(self, other: &Federation) -> Federation {
        other.zones.iter().fold(self, Federation::without)
    }

    /// Cuts only along the constraints that define `zone`, which makes the fewest pieces.
    pub fn without(mut self, zone: &Dbm) -> Federation {
        let (mut cuts, mut pieces) = (None, Vec::new());
        self.zones.retain(|own| {
            own.is_apart(zone)
                || !(zone.includes(own)
                    || own.subtract_into(cuts.get_or_insert_with(|| zone.minimal_constraints()), &mut pieces))
        });
        self.extend(pieces);
        self
    }

    pub fn covers(&self, zone: &Dbm) -> bool {
        self.has_around(zone) || (self.zones.len() > 1 && covers(&self.zones, zone))
    }

    pub fn includes(&self, other: &Federation) -> bool {
        other.zones.iter().all(|zone| self.covers(zone))
    }

    pub fn swept(&self, flow: Flow) -> Federation {
        self.map(|zone| Some(zone.swept(flow)))
    }

    /// Everything on the way of time from here that is reached without touching `obstacles`, at
    /// either end too. Backward, it is Pred_t of Cassez, David, Fleury, Larsen and Lime (2005).
    pub fn swept_avoiding(&self, flow: Flow, obstacles: &Federation) -> Federation {
        let mut reached = Federation::EMPTY;
        for zone in &self.zones {
            let whole = zone.swept(flow);
            let mut clear = Federation::from(whole.clone());
            for obstacle in obstacles.zones.iter().filter(|obstacle| !obstacle.is_apart(&whole)) {
                let Some(obstacle) = obstacle.intersection(&whole) else { continue };
                let shadow = obstacle.swept(flow);
                if clear.zones.iter().all(|it| it.is_apart(&shadow)) {
                    continue;
                }
                let beyond = Federation::from_iter(zone.intersection(&shadow)).without(&obstacle).swept(flow);
                clear = clear.intersection(&beyond).union(clear.without(&shadow)).simplified();
                if clear.is_empty() {
                    break;
                }
            }
            reached.extend(clear);
        }
        reached
    }

    /// The values from which no delay inside `bounds` leaves the set.
    pub fn lasting(self, bounds: &Dbm) -> Federation {
        let exits = Federation::from(bounds.clone()).minus(&self).swept(Flow::Backward);
        self.minus(&exits)
    }
}

/// Stops at the first piece that nothing covers, where a subtraction would compute them all.
fn covers(zones: &[Dbm], zone: &Dbm) -> bool {
    let near = |it: &&Dbm| !it.is_apart(zone);
    let zones: Vec<_> = zones.iter().filter(near).map(|it| (it, std::cell::OnceCell::new())).collect();
    let mut open = vec![(zone.clone(), 0)];
    let mut pieces = Vec::new();
    for round in 1usize.. {
        let Some((piece, next)) = open.pop() else { break };
        if round % MANY == 0 {
            checkpoint(MANY * zones.len());
        }
        if zones[next..].iter().any(|(zone, _)| zone.includes(&piece)) {
            continue;
        }
        let Some(skipped) = zones[next..].iter().position(|(zone, cuts)| {
            !piece.is_apart(zone)
                && piece.subtract_into(cuts.get_or_init(|| zone.minimal_constraints()), &mut pieces)
        }) else {
            return false;
        };
        open.extend(pieces.drain(..).map(|piece| (piece, next + skipped + 1)));
    }
    true
}

impl From<Dbm> for Federation {
    fn from(zone: Dbm) -> Self {
        Federation { zones: vec![zone] }
    }
}

impl Extend<Dbm> for Federation {
    fn extend<I: IntoIterator<Item = Dbm>>(&mut self, zones: I) {
        zones.into_iter().for_each(|zone| _ = self.add(zone));
    }
}

impl FromIterator<Dbm> for Federation {
    fn from_iter<I: IntoIterator<Item = Dbm>>(zones: I) -> Self {
        let mut federation = Federation::EMPTY;
        federation.extend(zones);
        federation
    }
}

impl IntoIterator for Federation {
    type Item = Dbm;
    type IntoIter = std::vec::IntoIter<Dbm>;

    fn into_iter(self) -> Self::IntoIter {
        self.zones.into_iter()
    }
}
