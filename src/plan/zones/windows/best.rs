//! The plan and the windows that the user wishes for, among those of a search.

use super::paths::Paths;
use crate::explore::unconfirmed;
use crate::limits::budgets;
use crate::model::Analysed;
use crate::plan::problem::scaled;
use crate::plan::zones::{Chosen, Window, ZonePlanner, windows};
use crate::plan::{Preference, Wish};

impl ZonePlanner<'_> {
    pub fn choose(&self, paths: &Paths, wish: Wish) -> Analysed<Chosen> {
        let windows = wish.needs_windows().then(|| paths.all_windows()).transpose()?;
        let chosen = match windows.as_ref().filter(|_| wish.prefer == Preference::Margin) {
            Some(windows) => self.with_largest_margin(windows)?,
            None => self.earliest_of(paths)?,
        };
        Ok(Chosen { windows: windows.filter(|_| wish.all), ..chosen })
    }

    fn earliest_of(&self, paths: &Paths) -> Analysed<Chosen> {
        let (times, piece) = paths.earliest()?.ok_or_else(unconfirmed)?;
        let (mut pieces, _) =
            paths.windows(Some(&piece.actions), budgets::WINDOW_PIECES.get(), self.limits)?;
        pieces.insert(0, piece);
        let window = windows::joined(pieces, self.limits)?
            .into_iter()
            .find(|it| it.contains(&times))
            .ok_or_else(unconfirmed)?;
        Ok(Chosen { steps: window.steps(times), window, margin: None, windows: None })
    }

    /// Of those that have it, the first.
    pub fn with_largest_margin(&self, windows: &[Window]) -> Analysed<Chosen> {
        let centre = |window: &Window| {
            let tick = self.certifier.tick.as_ref().map(|it| scaled(it, window.scale)).transpose()?;
            Ok(window.centre(tick, self.limits)?)
        };
        let centres = windows.iter().map(centre).collect::<Analysed<Vec<_>>>()?;
        let ((margin, times), window) = centres
            .into_iter()
            .zip(windows)
            .rev()
            .max_by(|a, b| a.0.0.cmp(&b.0.0))
            .ok_or_else(unconfirmed)?;
        Ok(Chosen { steps: window.steps(times), window: window.clone(), margin: Some(margin), windows: None })
    }
}
