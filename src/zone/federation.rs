//! Finite unions of zones.

use super::{Constraint, Dbm};
use crate::limits::{Limited, Limits, budgets};

/// From this many zones on, comparing one with all of them counts as work.
const MANY: usize = 32;
/// The work of trying to join two zones.
const COMPARISONS_FOR_A_MERGE: usize = 4;

/// Zones over the same clocks. An operation that can take more than linear time takes the limits.
///
/// `==` compares the lists of zones, so one set may differ from itself in other pieces.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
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

    /// The union, if it is convex.
    pub fn merged(&self, other: &Dbm) -> Option<Dbm> {
        if self.has_gap_to(other) {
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
        self.zones.iter().any(|own| own.includes(zone))
    }

    /// False only if it has no value of `zone`.
    pub fn may_meet(&self, zone: &Dbm) -> bool {
        self.zones.iter().any(|own| !own.is_apart(zone))
    }

    /// Takes out the part that meets `constraint`.
    pub fn split_off(&mut self, constraint: Constraint) -> Federation {
        let part = self.zones.iter().filter_map(|zone| zone.meeting(&[constraint])).collect();
        self.zones.retain_mut(|zone| zone.constrain(constraint.negated()));
        Federation { zones: part }
    }

    /// Drops what it includes, or the zone itself, as far as the latest zones show that.
    pub fn add(&mut self, zone: Dbm) {
        let start = self.zones.len().saturating_sub(budgets::NEIGHBOURS_IN_A_UNION.get());
        if !self.zones[start..].iter().any(|own| own.includes(&zone)) {
            self.zones.extract_if(start.., |own| zone.includes(own)).for_each(drop);
            self.zones.push(zone);
        }
    }

    /// Adds a zone, joining those whose union is convex. False if one of the zones included it already.
    pub fn merge(&mut self, mut zone: Dbm, limits: &Limits) -> Limited<bool> {
        compare_with(self.zones.len(), limits)?;
        if self.has_around(&zone) {
            return Ok(false);
        }
        loop {
            let start = self.zones.len().saturating_sub(budgets::NEIGHBOURS_IN_A_UNION.get());
            compare_with(
                COMPARISONS_FOR_A_MERGE * (self.zones.len() - start) * zone.weight() as usize,
                limits,
            )?;
            let joined = (start..self.zones.len()).find_map(|i| Some((i, zone.merged(&self.zones[i])?)));
            let Some((index, joined)) = joined else { break };
            self.zones.swap_remove(index);
            zone = joined;
        }
        self.zones.push(zone);
        Ok(true)
    }

    pub fn merge_all(&mut self, zones: impl IntoIterator<Item = Dbm>, limits: &Limits) -> Limited<()> {
        zones.into_iter().try_for_each(|zone| self.merge(zone, limits).map(drop))
    }

    /// The same set in fewer zones, where that is easy to see.
    pub fn simplified(self, limits: &Limits) -> Limited<Federation> {
        if self.zones.len() < 2 {
            return Ok(self);
        }
        let mut merged = Federation::EMPTY;
        merged.merge_all(self, limits)?;
        Ok(match merged.hull() {
            Some(hull) if merged.zones.len() > 2 && merged.covers(&hull, limits)? => hull.into(),
            _ => merged,
        })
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

    pub fn intersection(&self, other: &Federation, limits: &Limits) -> Limited<Federation> {
        let mut common = Federation::EMPTY;
        for own in &self.zones {
            for zone in other.zones.iter().filter(|zone| !own.is_apart(zone)) {
                compare_with(common.zones.len(), limits)?;
                common.extend(own.intersection(zone));
            }
            compare_with(other.zones.len(), limits)?;
        }
        Ok(common)
    }

    pub fn minus(self, other: &Federation, limits: &Limits) -> Limited<Federation> {
        other.zones.iter().try_fold(self, |rest, zone| rest.without(zone, limits))
    }

    /// Cuts only along the constraints that define `zone`, which makes the fewest pieces.
    pub fn without(mut self, zone: &Dbm, limits: &Limits) -> Limited<Federation> {
        let (mut cuts, mut pieces, mut within) = (None, Vec::new(), compare_with(self.zones.len(), limits));
        self.zones.retain(|own| {
            if own.is_apart(zone) || within.is_err() {
                return true;
            }
            within = limits.check();
            !(zone.includes(own)
                || own.subtract_into(cuts.get_or_insert_with(|| zone.minimal_constraints()), &mut pieces))
        });
        within?;
        for piece in pieces {
            compare_with(self.zones.len(), limits)?;
            self.add(piece);
        }
        Ok(self)
    }

    #[inline]
    pub fn covers(&self, zone: &Dbm, limits: &Limits) -> Limited<bool> {
        compare_with(self.zones.len(), limits)?;
        Ok(self.has_around(zone) || (self.zones.len() > 1 && covers(&self.zones, zone, limits)?))
    }

    pub fn includes(&self, other: &Federation, limits: &Limits) -> Limited<bool> {
        for zone in &other.zones {
            if !self.covers(zone, limits)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn swept(&self, flow: Flow) -> Federation {
        self.map(|zone| Some(zone.swept(flow)))
    }

    /// Everything on the way of time from here that is reached without touching `obstacles`, at
    /// either end too. Backward, it is Pred_t of Cassez, David, Fleury, Larsen and Lime (2005).
    pub fn swept_avoiding(&self, flow: Flow, obstacles: &Federation, limits: &Limits) -> Limited<Federation> {
        let mut reached = Federation::EMPTY;
        for zone in &self.zones {
            compare_with(obstacles.zones.len() + reached.zones.len(), limits)?;
            let whole = zone.swept(flow);
            let mut clear = Federation::from(whole.clone());
            for obstacle in obstacles.zones.iter().filter(|obstacle| !obstacle.is_apart(&whole)) {
                let Some(obstacle) = obstacle.intersection(&whole) else { continue };
                let shadow = obstacle.swept(flow);
                if clear.zones.iter().all(|it| it.is_apart(&shadow)) {
                    continue;
                }
                let beyond =
                    Federation::from_iter(zone.intersection(&shadow)).without(&obstacle, limits)?.swept(flow);
                clear = clear
                    .intersection(&beyond, limits)?
                    .union(clear.without(&shadow, limits)?)
                    .simplified(limits)?;
                if clear.is_empty() {
                    break;
                }
            }
            reached.extend(clear);
        }
        Ok(reached)
    }

    /// The values from which no delay inside `bounds` leaves the set.
    pub fn lasting(self, bounds: &Dbm, limits: &Limits) -> Limited<Federation> {
        let exits = Federation::from(bounds.clone()).minus(&self, limits)?.swept(Flow::Backward);
        self.minus(&exits, limits)
    }
}

/// Accounts for comparing one zone with `count` others.
#[inline(always)]
fn compare_with(count: usize, limits: &Limits) -> Limited<()> {
    if count >= MANY { limits.spend(count as u64) } else { limits.check() }
}

/// Stops at the first piece that nothing covers, where a subtraction would compute them all.
fn covers(zones: &[Dbm], zone: &Dbm, limits: &Limits) -> Limited<bool> {
    let near = |it: &&Dbm| !it.is_apart(zone);
    let zones: Vec<_> = zones.iter().filter(near).map(|it| (it, std::cell::OnceCell::new())).collect();
    let mut open = vec![(zone.clone(), 0)];
    let mut pieces = Vec::new();
    for round in 1usize.. {
        let Some((piece, next)) = open.pop() else { break };
        compare_with(if round % MANY == 0 { MANY * zones.len() } else { 0 }, limits)?;
        if zones[next..].iter().any(|(zone, _)| zone.includes(&piece)) {
            continue;
        }
        let Some(skipped) = zones[next..].iter().position(|(zone, cuts)| {
            !piece.is_apart(zone)
                && piece.subtract_into(cuts.get_or_init(|| zone.minimal_constraints()), &mut pieces)
        }) else {
            return Ok(false);
        };
        open.extend(pieces.drain(..).map(|piece| (piece, next + skipped + 1)));
    }
    Ok(true)
}

impl From<Dbm> for Federation {
    fn from(zone: Dbm) -> Self {
        Federation { zones: vec![zone] }
    }
}

impl Extend<Dbm> for Federation {
    fn extend<I: IntoIterator<Item = Dbm>>(&mut self, zones: I) {
        zones.into_iter().for_each(|zone| self.add(zone));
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
