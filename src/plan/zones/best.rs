//! The plan and the windows that the user wishes for, among those of a search.

use super::choose::Paths;
use super::{Chosen, Keep, Planner, window};
use crate::explore::unconfirmed;
use crate::limits::budgets;
use crate::model::{Analysed, Stop};
use crate::plan::{Preference, Wish};

impl Planner<'_> {
    pub(super) fn choose(&self, paths: &Paths, wish: Wish) -> Analysed<Chosen> {
        let (limits, most) = (self.limits, budgets::WINDOWS.get());
        let (mut windows, tick) = (None, self.placement(Keep::All)?.tick);
        if wish.needs_windows() {
            let (pieces, is_all) = paths.windows(None, most, limits)?;
            if !is_all {
                return Err(Stop::undecided(format!(
                    "plans exist, in more than {most} windows; a smaller --horizon has fewer"
                )));
            }
            windows = Some(window::joined(pieces, limits)?);
        }
        let (margin, times, window) = match windows.as_ref().filter(|_| wish.prefer == Preference::Margin) {
            Some(windows) => {
                let centres = windows
                    .iter()
                    .rev()
                    .map(|window| window.centre(tick, limits).map(|centre| (centre, window)));
                let centres = centres.collect::<Result<Vec<_>, _>>()?.into_iter();
                let ((margin, times), window) =
                    centres.max_by(|a, b| a.0.0.cmp(&b.0.0)).ok_or_else(unconfirmed)?;
                (Some(margin), times, window.clone())
            }
            None => {
                let (times, piece) = paths.earliest()?.ok_or_else(unconfirmed)?;
                let (mut pieces, _) =
                    paths.windows(Some(&piece.actions), budgets::WINDOW_PIECES.get(), limits)?;
                pieces.insert(0, piece);
                let window = window::joined(pieces, limits)?
                    .into_iter()
                    .find(|it| it.contains(&times))
                    .ok_or_else(unconfirmed)?;
                (None, times, window)
            }
        };
        Ok(Chosen { steps: window.steps(times), window, margin, windows: windows.filter(|_| wish.all) })
    }
}
