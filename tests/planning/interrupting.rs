//! `solve` on a terminal: the progress bar, and Ctrl-C.

use std::fs::File;
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::ptr::null_mut;

use serde_json::{Value, json};

use crate::support::*;

/// The side that a terminal reads, and the side that a program writes to.
fn pseudo_terminal() -> (File, OwnedFd) {
    let (mut screen, mut program) = (0, 0);
    let mut size = libc::winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are valid, and on success both descriptors are open and have no owner.
    unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut program, null_mut(), null_mut(), &raw mut size),
            0
        );
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(program))
    }
}

/// Too many orders and setups for any search to prove a plan optimal.
fn endless_request() -> Value {
    let order = |n: u32| json!({ "id": format!("O{n}"), "width_mm": 50 + n * 37 % 211, "weight_kg": 3000 + n * 911 % 9000 });
    let coil = |n: u32| json!({ "id": format!("K{n}"), "width_mm": 900 + 50 * n, "weight_kg": 9000 + 371 * n, "quantity": 20 });
    json!({ "problem": {
        "plant": { "edge_trim_mm": 9, "setup_cost": 300 },
        "orders": (0..60).map(order).collect::<Vec<_>>(),
        "coils": (0..7).map(coil).collect::<Vec<_>>(),
    }})
}

#[test]
fn a_terminal_shows_progress_and_ctrl_c_gives_the_best_plan_so_far() {
    let desk = Desk::new();
    desk.put("r.json", endless_request().to_string());
    let (mut screen, terminal) = pseudo_terminal();
    let mut command =
        desk.command(&["solve", "r.json", "--time-limit=120s", "--threads=1", "-o", "plan.json"]);
    let mut solving = command.env("TERM", "xterm").stderr(terminal).spawn().unwrap();
    drop(command);

    let mut shown = String::new();
    while !shown.contains("cost ") {
        let mut bytes = [0; 256];
        let count = screen.read(&mut bytes).unwrap_or(0);
        assert!(count > 0, "the solve ended before it showed a cost: {shown}");
        shown += &String::from_utf8_lossy(&bytes[..count]);
    }
    // SAFETY: the process is this test's own child, and has not been waited for.
    assert_eq!(unsafe { libc::kill(solving.id() as libc::pid_t, libc::SIGINT) }, 0);

    assert_eq!(solving.wait().unwrap().code(), Some(0));
    assert_has(&shown, &["/120 s"]);
    let result: Value = serde_json::from_str(&desk.read("plan.json")).unwrap();
    assert_eq!(result["status"], "STATUS_CANCELLED");
    assert_eq!(result["stop_reason"], "STOP_REASON_CANCELLED");
    assert!(!list(&result["plan"]["cuts"]).is_empty());
    desk.run(&["check", "r.json", "plan.json"]).succeeds();
}
