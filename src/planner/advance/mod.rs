//! Writes the next request from a plan of which some runs are done.

mod orders;

use itertools::{Itertools, izip};

use crate::model::{Coil, Cut, Figures, Problem, ReturnKind, Returned, stock_after};
use crate::wire::proto::{self, Fault, SolveRequest};
use crate::wire::{self, Request};

pub struct NextDay {
    pub request: SolveRequest,
    pub account: Account,
    pub warnings: Vec<Fault>,
}

/// `stock_before_kg` = `stock_after_kg` + `strips_kg` + `scrap_kg`.
pub struct Account {
    pub stock_before_kg: f64,
    pub stock_after_kg: f64,
    /// The part of `stock_after_kg` that came back from the runs.
    pub returned_kg: f64,
    pub strips_kg: f64,
    pub scrap_kg: f64,
    pub closed_orders: usize,
}

/// `done_runs` has an entry for each of the plan's cuts, and none above the cut's count.
pub fn advance(
    request: &SolveRequest,
    plan: &proto::Plan,
    done_runs: &[u32],
) -> Result<NextDay, Vec<Fault>> {
    let mut cuts = plan.cuts.clone();
    let last_cut_id = wire::newest_cut_id([&plan.last_cut_id, &request.last_cut_id]);
    let last_cut_id = wire::name_cuts(&mut cuts, &last_cut_id);
    let (mut done, mut pending, mut labels) = (Vec::new(), Vec::new(), Vec::new());
    for (cut, &runs) in izip!(cuts, done_runs) {
        let runs_left = cut.count - runs;
        if runs > 0 {
            // What the later runs put back must get other ids.
            labels.push(if runs_left == 0 {
                cut.id.clone()
            } else {
                format!("{}.{runs_left}", cut.id)
            });
            done.push(proto::Cut { count: runs, ..cut.clone() });
        }
        pending.extend((runs_left > 0).then_some(proto::Cut { count: runs_left, ..cut }));
    }
    let mut locked_cuts = wire::runs_beyond(&done, &request.locked_cuts);

    // What is done is as fixed as a locked cut, also where its order has been cancelled.
    let as_locked =
        SolveRequest { problem: request.problem.clone(), locked_cuts: done, ..Default::default() };
    let name = |faults| name_the_cuts(faults, &as_locked.locked_cuts);
    let Request { problem, locked_cuts: done, amended, warnings, .. } =
        wire::read_request(&as_locked).map_err(name)?;
    let mut next = amended.as_ref().unwrap_or(&as_locked).problem.clone().unwrap_or_default();
    let figures = Figures::of(&problem, &done);
    let orders_before = next.orders.len();
    next.orders = orders::net_of(next.orders, &problem, &figures, &pending);
    let returned = restock(&mut next.coils, &problem, &done, &labels);
    for half in returned.iter().filter(|it| it.kind == ReturnKind::Half) {
        move_onto(half, &problem, &mut pending, &mut locked_cuts);
    }

    let weigh = |coil: &Coil| f64::from(coil.quantity) * coil.weight_kg;
    let next_stock = wire::read_problem(&next, &mut wire::Faults::default()).coils;
    let account = Account {
        stock_before_kg: problem.coils.iter().map(weigh).sum(),
        stock_after_kg: next_stock.iter().map(weigh).sum(),
        returned_kg: returned.iter().map(|it| weigh(&it.coil)).sum(),
        strips_kg: figures.orders.iter().map(|order| order.made_kg).sum(),
        scrap_kg: figures.scrap_kg,
        closed_orders: orders_before - next.orders.len(),
    };
    let request = SolveRequest {
        request_id: String::new(),
        problem: Some(next),
        options: request.options.clone().map(|it| proto::Options { deadline: None, ..it }),
        last_cut_id: wire::name_cuts(&mut pending, &last_cut_id),
        locked_cuts,
        start_cuts: pending,
        tags: request.tags.clone(),
    };
    Ok(NextDay { request, account, warnings: name(warnings) })
}

/// Takes the opened coils off the stock, and adds what came back of them.
fn restock(
    coils: &mut Vec<proto::Coil>,
    problem: &Problem,
    done: &[Cut],
    labels: &[String],
) -> Vec<Returned> {
    let after = stock_after(problem, done, labels);
    let new = after.returned.iter().map(|Returned { coil, from, .. }| proto::Coil {
        id: coil.id.clone(),
        width_mm: coil.width.mm(),
        weight_kg: coil.weight_kg,
        length_m: None,
        quantity: Some(coil.quantity),
        cost_per_kg: Some(coil.cost_per_kg),
        use_cost: coil.use_cost,
        splittable: coil.splittable,
        edge_trim_mm: coil.edge_trim.map(|trim| trim.mm()),
        ..coils[*from].clone()
    });
    let new = new.collect_vec();
    let old = izip!(std::mem::take(coils), &problem.coils, after.left);
    coils.extend(old.filter_map(|(wire, coil, left)| match left {
        _ if left == coil.quantity => Some(wire),
        0 => None,
        _ => Some(proto::Coil { quantity: Some(left), ..wire }),
    }));
    coils.extend(new);
    after.returned
}

/// Where a run was planned on the half that is now a coil of its own, runs that coil whole.
fn move_onto(
    half: &Returned,
    problem: &Problem,
    pending: &mut Vec<proto::Cut>,
    locked: &mut Vec<proto::Cut>,
) {
    let is_odd_half = |cut: &proto::Cut| {
        cut.half && !cut.count.is_multiple_of(2) && cut.coil_id == problem.coils[half.from].id
    };
    let odd = pending.iter().positions(is_odd_half).collect_vec();
    let Some(&place) = odd.iter().min_by_key(|&&place| pending[place].count) else { return };
    if odd.len().is_multiple_of(2) {
        return;
    }
    let before = pending[place].clone();
    let move_one_run = |cuts: &mut Vec<proto::Cut>, place: usize| {
        let mut moved = proto::Cut {
            coil_id: half.coil.id.clone(),
            coil_weight_kg: half.coil.weight_kg,
            half: false,
            count: 1,
            ..cuts[place].clone()
        };
        cuts[place].count -= 1;
        if cuts[place].count == 0 {
            cuts[place] = moved;
        } else {
            moved.id.clear();
            cuts.insert(place, moved);
        }
    };
    move_one_run(pending, place);
    if let Some(place) =
        locked.iter().position(|cut| cut.count > 0 && cut.pattern() == before.pattern())
    {
        move_one_run(locked, place);
    }
}

/// The faults were found in a list of locked cuts, which the user never saw.
fn name_the_cuts(mut faults: Vec<Fault>, done: &[proto::Cut]) -> Vec<Fault> {
    for fault in faults.iter_mut().filter(|fault| fault.path.starts_with("locked_cuts")) {
        let place = fault.place_in("locked_cuts");
        let cut = place.and_then(|(place, field)| Some((done.get(place)?, field)));
        fault.path =
            cut.map_or("the done cuts".into(), |(cut, field)| format!("cut {}{field}", cut.id));
    }
    faults
}
