//! Which of the handlers that can go will, and which of them share their copies.

use rustc_hash::{FxHashMap, FxHashSet};

use super::region::{Known, Region};
use crate::analysis::{Frequencies, Site, group_by};
use crate::form::{FunctionId, Obstacle, Program};

/// Up to this size in all, and while there is plenty of room, equal handlers get copies of their own, which can be inlined.
const UNSHARED: usize = 400;
/// A region that is this many times colder than the hottest leaves a third of the limit to the handlers still to come.
const COLD: f64 = 8.0;

/// The regions that go, in groups that share copies; and why each of the other handlers stays.
pub(super) fn choose(
    program: &Program,
    facts: &Known,
    surveys: Vec<Result<Region, (Site, Obstacle)>>,
) -> (Vec<Vec<Region>>, Vec<(Site, Obstacle)>) {
    let mut staying: Vec<_> = surveys.iter().filter_map(|survey| survey.as_ref().err().copied()).collect();
    let regions = innermost(surveys.into_iter().flatten().collect());

    let (mut groups, unshared) = (Vec::new(), UNSHARED.min(program.room() / 8));
    for equals in group_by(regions, |region| likeness(program, region)) {
        if equals.iter().flat_map(|region| region.functions.values()).sum::<usize>() <= unshared {
            groups.extend(equals.into_iter().map(|region| vec![region]));
        } else {
            groups.push(equals);
        }
    }

    let (mut room, mut all) = (program.room(), Vec::new());
    let mut copied = vec![FxHashSet::default(); groups.len()];
    for (group, regions) in groups.into_iter().enumerate() {
        all.extend(regions.into_iter().map(|region| (1.0, group, region)));
    }
    let reserve = program.size_limit / 3;
    if all.iter().map(|(_, _, region)| cost(program, region, &FxHashSet::default())).sum::<usize>() + reserve > room {
        let installs = Frequencies::new(program, facts.flow, program.entry, |_| true);
        all.iter_mut()
            .for_each(|(heat, _, region)| *heat = installs.of(region.site) * region.frequencies(program, facts)[0]);
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
    }
    let (hottest, mut chosen) = (all.first().map_or(0.0, |first| first.0), Vec::new());
    for (heat, group, region) in all {
        let cost = cost(program, &region, &copied[group]);
        if cost > 0 && cost + if heat * COLD <= hottest { reserve } else { 0 } > room {
            staying.push((region.site, Obstacle::NoRoom));
            continue;
        }
        room -= cost;
        copied[group].extend(region.functions.keys().copied());
        chosen.push((group, region));
    }
    let groups = group_by(chosen, |chosen| chosen.0).into_iter();
    (groups.map(|group| group.into_iter().map(|chosen| chosen.1).collect()).collect(), staying)
}

/// A region waits while one of its obstacles is about to shrink, unless all do.
fn innermost(regions: Vec<Region>) -> Vec<Region> {
    let going: FxHashMap<Site, &Region> = regions.iter().map(|region| (region.site, region)).collect();
    let is_inside =
        |site: &Site, outer: Site| going.get(site).is_some_and(|inner| !inner.obstacles.contains_key(&outer));
    let waits: Vec<bool> =
        regions.iter().map(|region| region.obstacles.keys().any(|site| is_inside(site, region.site))).collect();
    let all_wait = !waits.contains(&false);
    regions.into_iter().zip(waits).filter(|(_, waits)| all_wait || !waits).map(|ready| ready.0).collect()
}

/// What is the same for handlers whose clauses are, even if each has been written out again.
fn likeness<'a>(program: &'a Program, Region { handler, .. }: &Region) -> impl std::hash::Hash + Eq + use<'a> {
    let code = |id: FunctionId| {
        let function = &program.functions[id];
        let reprs: Vec<_> = function.vars.values().map(|variable| variable.repr).collect();
        (function.blocks.values().as_slice(), reprs, &function.results)
    };
    (
        handler.effects.clone(),
        (handler.sort, handler.has_state, handler.collects.clone()),
        handler.clauses().map(|(_, clause)| code(clause.function)).collect::<Vec<_>>(),
    )
}

/// The size of what is still to be copied for the region.
fn cost(program: &Program, region: &Region, copied: &FxHashSet<FunctionId>) -> usize {
    let clauses = region.handler.clauses().filter(|_| copied.is_empty() && !region.functions.is_empty());
    let functions = region.functions.iter().filter(|(id, _)| !copied.contains(id)).map(|(_, size)| *size);
    clauses.map(|(_, clause)| program.functions[clause.function].size()).chain(functions).sum()
}
