//! Runs HiGHS under a meter, so that a solve can be stopped from inside.

use std::ffi::{c_char, c_int, c_void};

use highs_sys as sys;
use highs_sys::HighsInt;

use super::Program;
use crate::solver::meter::Meter;

const ROOT_FACTOR: usize = 8;
/// Branch and cut looks at all pairs of columns: at length at the root, and briefly at each node.
pub(super) const ROOT_WORK_PER_PAIR: usize = 80;
const PAIRS_PER_NODE_WORK: usize = 2;

impl Program {
    /// Returns the model's status.
    pub(super) fn run(&mut self, interrupt: HighsInt, meter: &Meter) -> HighsInt {
        let (work_per_iteration, work_per_node) =
            (30_000 + self.size(), self.columns().pow(2) / PAIRS_PER_NODE_WORK);
        let mut watch = Watch { meter, work_per_iteration, work_per_node, iterations: 0, nodes: 0 };
        let model = self.model.as_mut_ptr();
        // SAFETY: HiGHS runs on this thread alone, and the callback is stopped before `watch` ends.
        unsafe {
            sys::Highs_setCallback(model, Some(on_interrupt_check), (&raw mut watch).cast());
            sys::Highs_startCallback(model, interrupt);
            sys::Highs_run(model);
            sys::Highs_stopCallback(model, interrupt);
            sys::Highs_getModelStatus(model)
        }
    }
}

struct Watch<'a> {
    meter: &'a Meter<'a>,
    work_per_iteration: usize,
    work_per_node: usize,
    iterations: usize,
    nodes: usize,
}

/// A linear program stops only for the monitor. Branch and cut also spends from the meter.
unsafe extern "C" fn on_interrupt_check(
    kind: c_int,
    _message: *const c_char,
    state: *const sys::HighsCallbackDataOut,
    reply: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `run` passed a live `Watch`, and HiGHS passes both structs to interrupt callbacks.
    let (watch, state, reply) = unsafe { (&mut *watch.cast::<Watch>(), &*state, &mut *reply) };
    if kind != sys::kHighsCallbackMipInterrupt {
        reply.user_interrupt = watch.meter.monitor().should_stop().into();
        return;
    }
    let iterations = (state.mip_total_lp_iterations.max(0) as usize).max(watch.iterations);
    // At the root, most of the time goes into finding cuts.
    let factor = if state.mip_node_count == 0 { ROOT_FACTOR } else { 1 };
    watch.meter.spend((1 + factor * (iterations - watch.iterations)) * watch.work_per_iteration);
    let nodes = (state.mip_node_count.max(0) as usize).max(watch.nodes);
    watch.meter.spend((nodes - watch.nodes) * watch.work_per_node);
    (watch.iterations, watch.nodes) = (iterations, nodes);
    reply.user_interrupt = watch.meter.is_exhausted().into();
}
