//! The buttons and pages that answer a failure.

use twohop_app::wording::{Directions, Task};

pub struct Browser;

impl Directions for Browser {
    fn how_to(&self, task: Task) -> String {
        let order = match task {
            Task::Sync => "press Sync now (in Settings, Who is online)",
            Task::AddCard => "add their card in People",
            Task::UseInvite => "use it with Add a card or invite, in People",
            Task::Unblock => "unblock them in People",
            Task::JoinTribe => "join with it in Tribes",
            Task::RemoveMembers => "remove the other members on the tribe's page",
            Task::RemoveKeeper => "remove one in Settings, Keepers",
            Task::RotateVouchKey => "rotate your vouch key in Settings",
            Task::ReplaceStolenKeys => "replace them as stolen in Settings, My keys",
            Task::LinkDevice => "link a new device in Settings, My devices",
            Task::AcceptRecovery => "accept their new keys in People",
            Task::SeeHeld => "see Settings, Held",
            Task::RecoverAgain => "recover again with it in Settings, My keys",
            Task::MovePort => "move to another port in Settings, Network mode",
        };
        order.to_owned()
    }
}
