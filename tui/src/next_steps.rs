//! The keys and screens that answer a failure.

use twohop_app::wording::{Directions, Task};

use crate::keys::{KeyAction, Keymap};

impl Directions for Keymap {
    fn how_to(&self, task: Task) -> String {
        match task {
            Task::Sync => format!("sync with the {} key", self.label(KeyAction::Sync)),
            Task::AddCard => format!("add their card with the {} key", self.label(KeyAction::AddContact)),
            Task::UseInvite => format!("use it with the {} key", self.label(KeyAction::AddContact)),
            Task::Unblock => "unblock them on the People screen".to_owned(),
            Task::JoinTribe => "join with it on the Tribes screen".to_owned(),
            Task::RemoveMembers => "remove the other members on the Tribes screen".to_owned(),
            Task::RemoveKeeper => "remove one in Settings, Keepers".to_owned(),
            Task::RotateVouchKey => "rotate your vouch key in Settings".to_owned(),
            Task::ReplaceStolenKeys => "replace them as stolen in Settings, My keys".to_owned(),
            Task::LinkDevice => "link a new device in Settings, My devices".to_owned(),
            Task::AcceptRecovery => "accept their new keys on the People screen".to_owned(),
            Task::RecoverAgain => "recover again with it in Settings, My keys".to_owned(),
            Task::MovePort => "move to another port in Settings, Network mode".to_owned(),
            Task::SeeHeld => format!("see what is held with the {} key", self.label(KeyAction::Held)),
        }
    }
}
