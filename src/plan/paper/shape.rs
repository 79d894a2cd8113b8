//! The games that the paper's formula speaks of: one system, and one linear update.

use crate::model::*;
use crate::source::Span;

pub struct PaperShape {
    pub system: ProcessId,
    pub update: ProcessId,
    /// From the update's initial location to its goal; there is at least one.
    pub steps: Vec<ActionId>,
    /// The locations of the system that are unsafe in some location of the update.
    pub bad: Vec<LocationId>,
    pub system_clocks: Vec<ClockId>,
    pub update_clocks: Vec<ClockId>,
}

fn require(holds: bool, needs: &str, span: Span) -> Result<(), Obstacle> {
    if holds { Ok(()) } else { Err(obstacle(needs, span)) }
}

fn obstacle(needs: &str, span: Span) -> Obstacle {
    Obstacle { reason: format!("the paper's formula needs {needs}; --engine bmc has no such limit"), span }
}

impl PaperShape {
    pub fn of(game: &Game, objective: &Objective) -> Result<PaperShape, Obstacle> {
        let extra = game.processes.raw.get(2).or(game.processes.first()).map_or(Span::NONE, |it| it.span);
        require(game.processes.len() == 2, "exactly two processes, a system and an update", extra)?;
        require(!game.has_priorities(), "processes without priorities", extra)?;
        require(game.initial_clocks.is_empty(), "clocks that start at 0", extra)?;
        let update = game.actions.iter().find(|it| it.owner == Owner::Controller).map(|it| it.process);
        let update = update.ok_or_else(|| obstacle("an update with controllable edges", extra))?;
        let system = ProcessId::from_usize(1 - update.index());
        for action in &game.actions {
            let owned = (action.owner == Owner::Controller) == (action.process == update);
            require(owned, "one process with only controllable edges, and one with none", action.span)?;
            require(action.sync.is_none(), "edges without channels", action.span)?;
        }
        let (system_clocks, update_clocks) = (clocks(game, system)?, clocks(game, update)?);
        let disjoint = !system_clocks.iter().any(|clock| update_clocks.contains(clock));
        require(disjoint, "the two processes to share no clock", game.processes[update].span)?;
        let mut table = ShapeTable { machine: Machine::new(game), system, update };
        let (safe, goal) = (table.of(&objective.safe)?, table.of(&objective.goal)?);
        let depends_on_system = goal.iter().any(|row| row.contains(&true) && row.contains(&false));
        require(!depends_on_system, "a goal that is a location of the update", Span::NONE)?;
        let bad =
            game.processes[system].locations.indices().filter(|it| safe.iter().any(|row| !row[it.index()]));
        let steps = steps(game, update, |location| goal[location.index()].contains(&true))?;
        Ok(PaperShape { system, update, steps, bad: bad.collect(), system_clocks, update_clocks })
    }
}

/// The clocks of a plain timed automaton.
fn clocks(game: &Game, id: ProcessId) -> Result<Vec<ClockId>, Obstacle> {
    let (process, uses) = (&game.processes[id], Footprint::of_process(game, id));
    for location in &process.locations {
        require(
            location.urgency == Urgency::Normal,
            "locations that are not urgent or committed",
            location.span,
        )?;
        require(location.rates.is_empty(), "clocks that never stop", location.span)?;
    }
    let has_variables = uses.reads.iter().chain(&uses.writes).any(|&cell| cell != id.index());

    require(!has_variables && !game.has_hooks(), "automata with clocks and no variables", process.span)?;
    Ok(uses.clocks_read.union(&uses.clocks_written).copied().collect())
}

fn steps(
    game: &Game,
    update: ProcessId,
    is_goal: impl Fn(LocationId) -> bool,
) -> Result<Vec<ActionId>, Obstacle> {
    let (process, mut steps) = (&game.processes[update], Vec::new());
    let mut at = game.location_id(&game.initial_state(), update);
    while !is_goal(at) {
        let Location { outgoing, span, .. } = &process.locations[at];
        let edges: Vec<_> =
            outgoing.iter().flat_map(|&it| &game.actions[it].edges).map(|&it| &game.edges[it]).collect();
        match edges[..] {
            [edge] if !steps.contains(&edge.action) => {
                steps.push(edge.action);
                at = edge.target;
            }
            _ => {
                return Err(obstacle(
                    "a linear update, with one edge out of each location up to the goal",
                    *span,
                ));
            }
        }
    }
    require(!steps.is_empty(), "an update that does not start in its goal", process.span)?;
    Ok(steps)
}

struct ShapeTable<'g> {
    machine: Machine<'g>,
    system: ProcessId,
    update: ProcessId,
}

impl ShapeTable<'_> {
    /// A row for each location of the update, with an entry for each of the system.
    fn of(&mut self, condition: &Condition) -> Result<Vec<Vec<bool>>, Obstacle> {
        let game = self.machine.game;
        let plain = condition.is_discrete()
            && Footprint::of_condition(game, condition).reads.iter().all(|&it| it < 2);
        require(plain, "an objective that speaks of locations only", Span::NONE)?;
        let mut entry = |update: LocationId, system: LocationId| {
            self.machine.state[self.update.index()] = update.raw() as i32;
            self.machine.state[self.system.index()] = system.raw() as i32;
            let holds = self.machine.convex(condition, &mut Vec::new());
            holds.map_err(|invalid| obstacle("an objective that can be evaluated everywhere", invalid.span))
        };
        let [updates, systems] = [self.update, self.system].map(|it| &game.processes[it].locations);
        updates
            .indices()
            .map(|update| systems.indices().map(|system| entry(update, system)).collect())
            .collect()
    }
}
