//! Inputs that are left blank where another input switches them off.

use super::columns::Chosen;
use super::{Inactive, Input};
use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::table::{Interpreter, Run};

/// Each value of a switch must have this many runs, or a few gaps would match one by chance.
const MIN_RUNS: usize = 3;

/// Marks each numeric input that is blank in exactly those of these runs that have certain values of another.
pub(super) fn mark_inactive(
    chosen: &mut [Chosen],
    runs: &[Run<'_>],
    interpreter: &Interpreter<'_>,
    context: Context<'_>,
) {
    let numbers = |(input, column): &Chosen| {
        let number = |&run: &Run<'_>| {
            let mut columns = Vec::new();
            input.encode(interpreter, run, *column, &mut columns).ok()?;
            Some(Input::number_in(std::slice::from_ref(input), 0, &columns))
        };
        Vec::from_iter(runs.iter().map(number))
    };
    for place in 0..chosen.len() {
        let are_blank = Vec::from_iter(runs.iter().map(|run| run.cell(chosen[place].1).is_missing()));
        if !chosen[place].0.levels().is_empty() || !are_blank.contains(&true) {
            continue;
        }
        let mut given = Vec::from_iter(numbers(&chosen[place]).into_iter().flatten());
        given.sort_unstable_by(f64::total_cmp);
        let switching = |switch: usize| {
            let all: Vec<f64> = numbers(&chosen[switch]).into_iter().collect::<Option<_>>()?;
            let mut off = Vec::from_iter(all.iter().zip(&are_blank).filter(|(_, is)| **is).map(|(number, _)| *number));
            off.sort_unstable_by(f64::total_cmp);
            let is_plenty = off.chunk_by(|a, b| a == b).all(|equal| equal.len() >= MIN_RUNS);
            off.dedup();
            let is_exact = is_plenty && all.iter().zip(&are_blank).all(|(number, &is)| off.contains(number) == is);
            Some(Inactive { switch, numbers: off, stand_in: *given.get(given.len() / 2)? }).filter(|_| is_exact)
        };
        let Some(inactive) = (0..chosen.len()).find_map(switching) else { continue };
        let switch = &chosen[inactive.switch].0;
        let shown = |&number: &f64| {
            switch.encoding.decode(number).map_or_else(|| quoted(&switch.levels()[number as usize]), exact)
        };
        context.note(format!(
            "{} is blank wherever {} is {}, so the model takes it to have no effect there",
            quoted(&chosen[place].0.name),
            quoted(&switch.name),
            listing(inactive.numbers.iter().map(shown))
        ));
        chosen[place].0.inactive = Some(inactive);
    }
}

/// After some inputs were left out. `columns` are those of the inputs before that.
pub(super) fn renumber_switches(chosen: &mut [Chosen], columns: &[usize]) {
    let kept = Vec::from_iter(chosen.iter().map(|&(_, column)| column));
    for (input, _) in chosen {
        let renumbered =
            |own: Inactive| Some(Inactive { switch: kept.iter().position(|&at| at == columns[own.switch])?, ..own });
        input.inactive = input.inactive.take().and_then(renumbered);
    }
}
