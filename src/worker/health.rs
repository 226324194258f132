//! Whether the worker is ready, and if not, why.

use std::collections::BTreeMap;

use tokio::sync::watch;

/// Something that has to work for the worker to be ready. The most telling comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Lifecycle,
    Publishing,
    Cancellations,
    Board,
    Consuming { slot: u16 },
    Answering { slot: u16 },
}

type Troubles = BTreeMap<Part, String>;

#[derive(Clone)]
pub struct Health(watch::Sender<Troubles>);

impl Health {
    pub fn starting(slots: u16) -> Self {
        let consumers = (0..slots).map(|slot| Part::Consuming { slot });
        let parts = consumers.chain([Part::Publishing, Part::Cancellations, Part::Board]);
        Self(watch::Sender::new(parts.map(|part| (part, "starting".to_owned())).collect()))
    }

    pub fn fail(&self, part: Part, reason: String) {
        self.0.send_modify(|troubles| drop(troubles.insert(part, reason)));
    }

    pub fn recover(&self, part: Part) {
        self.0.send_if_modified(|troubles| troubles.remove(&part).is_some());
    }

    pub fn not_ready_reason(&self) -> Option<String> {
        self.0.borrow().values().next().cloned()
    }

    pub fn trouble(&self, part: Part) -> Option<String> {
        self.0.borrow().get(&part).cloned()
    }

    /// Waits until the worker is ready, or until it is not.
    pub async fn until_ready_is(&self, ready: bool) {
        self.until(|troubles| troubles.is_empty() == ready).await;
    }

    /// Waits until one part works, or until it does not.
    pub async fn until_working_is(&self, working: bool, part: Part) {
        self.until(|troubles| troubles.contains_key(&part) != working).await;
    }

    async fn until(&self, holds: impl FnMut(&Troubles) -> bool) {
        self.0.subscribe().wait_for(holds).await.expect("we hold the sender");
    }
}
