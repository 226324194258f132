//! Pauses between tries.

use std::time::Duration;

const FIRST: Duration = Duration::from_millis(200);
const LONGEST: Duration = Duration::from_secs(5);

/// Pauses that double up to a limit, with jitter so that a fleet does not retry in step.
#[derive(Default)]
pub struct Backoff {
    failures: u32,
}

impl Backoff {
    pub async fn pause(&mut self) {
        let longest = FIRST.saturating_mul(2_u32.saturating_pow(self.failures)).min(LONGEST);
        let random_share = f64::from(uuid::Uuid::new_v4().as_bytes()[0]) / 255.0;
        self.failures = self.failures.saturating_add(1);
        tokio::time::sleep(longest.mul_f64(0.5 + random_share / 2.0)).await;
    }

    pub fn reset(&mut self) {
        self.failures = 0;
    }
}
