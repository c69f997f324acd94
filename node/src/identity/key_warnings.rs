//! News of keys, in plain words.

use twohop_protocol::trust::KeyState;
use twohop_rules::sealing::OwnKeys;
use twohop_storage::KeyNews;

use super::recovery::is_recovering;
use crate::{Node, Result, base::names::Who};

pub(crate) fn describe_key_news(news: KeyNews, who: &Who, is_me: bool) -> String {
    match (news, is_me) {
        (KeyNews::Recovering, true) => "Someone has used your recovery phrase, and takes over this persona 7 days after each friend sees it. If it was not you, veto it now and sync.".into(),
        (KeyNews::Contested, true) => "Your key log has two branches, so someone else may hold your keys. Replace them as stolen, and give each friend a fresh card.".into(),
        (KeyNews::Revoked, true) => "This persona is revoked, and can write nothing more.".into(),
        (KeyNews::Vetoed, true) => "A recovery of this persona was vetoed.".into(),
        (_, true) => "This persona has new keys that this device does not have. If that was you, restore a new backup here. If not, replace your keys as stolen, and give each friend a fresh card.".into(),
        (KeyNews::Replaced, _) => format!("{who} has replaced stolen or lost keys. What only those keys signed is dropped, and your own vouch key changes if they had it."),
        (KeyNews::Revoked, _) => format!("{who} has revoked their persona. Nothing new from it counts, and it is sent nothing closed."),
        (KeyNews::Recovering, _) => format!("Someone has used the recovery phrase of {who}. It takes effect here after 7 days, unless {who} vetoes it. Until then they get no new key of yours, and your messages to them wait. If they read you their new fingerprint, you can accept it at once."),
        (KeyNews::Recovered, _) => format!("{who} has new keys through their recovery phrase. If you vouch for them, they get your keys again."),
        (KeyNews::Vetoed, _) => format!("{who} has vetoed a recovery of their persona, and keeps their keys."),
        _ => format!("The identity of {who} is contested: two people may hold their keys. They are sent nothing closed until you add a fresh card from them."),
    }
}

impl Node {
    /// What is wrong with my keys or a contact's right now, in plain words, mine first.
    pub fn key_warnings(&self) -> Result<Vec<String>> {
        self.read(|db| {
            let me = Who::look_up(db, self.id())?;
            let mut warnings =
                Vec::from_iter(self.keys(db)?.is_cut_off().then(|| describe_key_news(KeyNews::Replaced, &me, true)));
            if self.keys(db)?.state() == OwnKeys::Retired {
                warnings.push("This device is retired, and gets nothing new. If you did not retire it, replace your keys as stolen.".into());
            }
            if is_recovering(db, &*self.keys(db)?)? && db.is_behind()? {
                warnings.push("You are recovering this persona. Each friend takes your new keys 7 days after your first sync with them, or at once if you read them your fingerprint and they accept it. Then sync again. Your default audience is friends.".into());
            }
            for id in db.troubled_contacts()? {
                let news = match db.trust(id)?.map(|trust| trust.state()) {
                    Some(KeyState::Recovering { .. }) => KeyNews::Recovering,
                    Some(KeyState::Contested) => KeyNews::Contested,
                    Some(KeyState::Revoked) => KeyNews::Revoked,
                    _ => continue,
                };
                warnings.push(describe_key_news(news, &Who::look_up(db, id)?, id == self.id()));
            }
            Ok(warnings)
        })
    }
}
